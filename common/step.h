/* Long work is done in short steps, between which it can be paused or dropped. */
#pragma once

enum step_result { STEP_FAILED, STEP_DONE, STEP_MORE };
