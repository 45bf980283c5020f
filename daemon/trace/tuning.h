/* The numbers of the detector that were chosen by trial, with what it was tried on. The recordings
 * are those of docs/trace-detection.md, and the invented rigs are like tests/integration/rigs.py.
 * After a change, run test_uneven_rigs.py and test_real_traces.py. */
#pragma once

/* Finding the pilot. Tuned on noise and on the unit tests' testbed, for false starts. */
#define CONVINCING_NATS 11 /* of evidence for a match, and more by the log of the places tried */
#define NATS_PER_PLACE 1.5
#define CLEAR_QUALITY 0.8  /* a squared correlation that is not worth waiting to beat */
#define EARLY_QUALITY 0.96 /* convinces at the very start, on little evidence */
#define POOR_QUALITY 0.4
#define AMPLE_SURPLUS 6
#define NEAR_RIVAL_FACTOR 1.02 /* on the evidence, for a later match to take over */
#define FAR_RIVAL_FACTOR 1.2
#define RIVAL_QUALITY_SHARE 0.85
#define CLOCK_SPREAD 0.015       /* of the clock errors that are expected */
#define SYNC_MATCH_NATS 9        /* other data reach it about once in a thousand slots */
#define PLAIN_SYNC_MATCH_NATS 15 /* for a word inside a packet */
#define LEAST_RISE 0.35  /* of a profile's pulse, to start a run; a first pulse is often weak */
#define CERTAIN_RISE 0.8 /* starts a run, however noisy the rest was */
#define LEAST_CONTRAST 5 /* times the noise's mean size, or about four standard deviations */

/* Bubbles and dwarfing first pulses. Tuned on invented tubes and sprayers. */
#define BUBBLE_OVER_EDGE 3 /* times the gentler of a pulse's two edges */
#define BIN_OVER_CELL_EDGE 1.5
#define LEAST_BUBBLE 0.25     /* of the pilot's range */
#define BUBBLE_OVER_ONES 4    /* times the mean excursion of the pilot's ones, in the search */
#define RICH_PILOT_CHANGES 12 /* a pilot with so many can spare some slots */
#define DWARFING_SLOTS 3
#define DWARFING_NATS 1 /* for leaving them out */

/* The fit. Tuned on the salt-water and gas recordings. Widths are those of priors on weights. */
#define CELL_ROUNDING 0.3      /* so 2.7 samples a slot make three cells */
#define FIRST_SAMPLE_LAG 0.375 /* in spacings; see trace.c */
#define PULSE_WIDTH 0.3        /* in the first slot; it halves with each further one */
#define OVERLAP_WIDTH 0.01
#define PAST_WIDTH_DECAY 0.6 /* from one term to the next */
#define KNOWN_PAST_WIDTH 0.03
#define WIDTH_PRIOR_TERMS 0.5 /* how many weights a usual width counts for */
#define WIDTH_PRIOR_SHARE 0.1 /* of the usual variance, so that an idle term fades */
#define POOLED_VARIANCE_SLOTS 16.0
#define KNOWN_MODEL_SLOTS 60.0 /* how many a profile counts for */
#define REMEMBERED_SLOTS 2000.0
#define ANCHOR_SLOTS 200.0
#define BASELINE_SLOTS 96.0 /* of its running mean */
#define NULL_LEVEL_SLOTS 32
#define QUIET_CELL_POWER 0.3 /* a cell weighs as its precision to this power */

/* A sensor that is not linear. Tuned on invented sprayers, and held back by the gas recordings. */
#define BEND_PRIOR 12 /* a precision */
#define MOST_BEND 3
#define MOST_LOG_GAIN 1.5
#define MOST_OFFSET 2 /* from the usual level; beyond it the baseline has moved */
#define FIRST_CURVATURE_WIDTH 0.02
#define IDLE_CURVATURE_WIDTH 0.005
#define GROWTH_PRIOR 20 /* a precision */
#define MOST_GROWTH 6
#define LEVEL_MEMORY_SLOTS 512.0
#define KEPT_LEVEL_PRECISION 10 /* from one reading to the next */

/* Noise. Tuned on invented sprayers and particle counters, and on all the recordings. */
#define USUAL_DOSE_SPREAD 0.1 /* as a share of a pulse */
#define MOST_DOSE_SPREAD 0.3  /* with more, any disturbance would pass for a one */
#define USUAL_JITTER 0.02     /* in slots */
#define MOST_JITTER 0.1
#define USUAL_SHOT_SPREAD 0.032
#define MOST_SHOT_SPREAD 0.45
#define LEAST_SHARE_OF_USUAL 0.1 /* of a variance, so that it can grow again */
#define LEAST_SENSOR_SHARE 1e-4  /* of the square of a pulse's peak */
#define FIRST_NOISE_EVIDENCE 6   /* these four count errors */
#define KEPT_NOISE_EVIDENCE 32
#define SENSOR_NOISE_MEMORY 128
#define PULSE_NOISE_MEMORY 256
#define ERROR_FREEDOM 20.0F /* of Student's t, so that a spike costs little */
#define OUTLIER_PER_CELL 3
#define OUTLIER_SPARE 8
#define ROUGH_SLOT_NATS 6     /* the log of the odds against a spoiled slot */
#define ROUGH_SLOT_SHARE 0.35 /* its errors, as a share of a pulse's peak */
#define VIOLATION_NATS                                                                             \
    12.0 /* for a one that comes too soon; finite, so that a wrong code shows                      \
          */

/* Drift. Tuned on the salt-water recordings, and the loosest clock on invented flows that wander.
 * Lists go from the steadiest filter to the loosest. A jump is what a slot adds to the value, and a
 * turn what it adds to the slope, as standard deviations. */
#define CLOCK_JUMPS 5e-4, 5e-3, 2e-2, 1e-2
#define CLOCK_TURNS 1e-6, 3e-5, 1e-3, 4e-3
#define GAIN_JUMPS 2e-3, 5e-3, 1.5e-2, 4e-2
#define GAIN_TURNS 0, 1e-4, 3e-4, 1e-3
#define DRIFT_FIRST_WEIGHTS 0.78, 0.14, 0.05, 0.03
#define DRIFT_FREEDOM 6.0  /* of Student's t, so that one wrong guess does not loosen a clock */
#define SWITCH_CHANCE 1e-3 /* in a slot, that a rig changes its habits */
#define GAIN_MOST_SLOPE 0.02
#define GAIN_SLOPE_KEPT 0.98
#define START_VARIANCE 9e-4
#define FIRST_GAIN_VARIANCE 0.003
#define PROFILE_GAIN_VARIANCE 0.1
#define CLOCK_JITTER 0.03 /* no one slot tells more than these two allow */
#define GAIN_JITTER 0.05
#define CLOCK_LAG_SLOTS 2 /* how old a guess must be for the clock to go by it */

/* Choosing a hypothesis. Tuned on the gas recording with 5 s slots, on copies of it with added
 * noise, and on the unit tests' hard cases. The error bound is that of track.h. */
#define START_STEP 0.25     /* in slots */
#define NOMINAL_SPREAD 3e-4 /* most rigs keep time, so this clock is a hypothesis of its own */
#define SAME_START_SLOTS (1.5 * START_STEP)
#define DISTINCT_DRIFT_SLOTS 0.25 /* by which two clocks must part to count as two */
#define UNSEEN_DRIFT_SLOTS 0.1
#define LARGEST_CLOCK_STEP 0.01
#define TOLERATED_BOUND_RISE 0.1
#define WEAK_START_NATS 3 /* times the log of a first pulse's gain */
#define NOMINAL_NATS 3.0
#define UNRECORDED_PILOT_NATS 100
#define FREE_WANDER_SLOTS 0.3
#define WANDER_NATS_PER_SLOT 0.07
#define USUAL_TURN 0.002 /* of the period, from the first stretch's first half to its second */
#define MOST_TURN_NATS 40
#define FIRST_LINE_SCATTER 0.04 /* in slots */
#define LEAST_CLOCK_SLOTS 32
#define CLEAR_ERROR_BOUND 0.05 /* a reading this sure gains nothing from more of the payload */
#define CLEAR_CHANGES 8
#define CLEAR_START_NATS 30
#define NOTABLE_ERROR_BOUND 1
#define UNCERTAIN_FINALISTS 6
#define MOST_REREADINGS 4
#define WORTHWHILE_NATS 5       /* a rereading that gains less is the last */
#define CLOSE_NATS 150          /* a rival this close may yet overtake when it is read again */
#define PROFILE_BOUND_SHARE 0.6 /* a profile must bring the error bound down to this */
#define PROFILE_SPARE_NATS 10

/* Pilots of long runs, and first edges. Tuned on the fast salt-water and soda recordings. */
#define SETTLING_SLOTS 32   /* after the pilot, until the clock is the payload's */
#define STEADY_SCATTER 0.08 /* this and the next two are in slots */
#define STRAY_SCATTER 0.1
#define STRAY_OFFSET 0.2
#define LATER_PILOT_NATS 20 /* what a later pilot must win by */
#define EARLIER_PILOT_SHARE                                                                        \
    0.2 /* an earlier one wins if it loses by less than this share of that */
#define UNCERTAIN_PILOT_SHARE 0.6
#define SLOW_RISE_SLOTS 0.6
#define SLOW_EDGE_TRUST 0.25

/* Soft output. Tuned on invented rigs, for frames that arrive and for calibrated odds. */
/* The weakest pulses are missed, and so never learned from. The more the pulses' cells vary, the
 * less the model's costs are trusted. */
#define DISTRUST_PER_SHOT_SPREAD 0.85
#define UNMODELLED_CHANCE 3e-4 /* that a symbol is wrong, however clear it looks */
#define SUREST_PRIOR_NATS 12
#define SUREST_FED_BACK_NATS 3 /* a decoder that has failed is wrong in places */

/* Warnings. Tuned on the recordings that go wrong, and on the unit tests' spoiled traces. Limits
 * are those of struct trouble_kind. */
#define MARGIN_TRUST 0.75 /* a model fitted to its own decisions is too sure of them */
#define UNCERTAIN_START_NATS 12
#define UNCERTAIN_CLOCK_NATS 12
#define CODE_LIMITS 0.3, 2, 0.5
#define MISFIT_LIMITS 0.75, 14, 0.8
#define NOISE_LIMITS 0.02, 2.5, 0.02
#define MISFIT_OVER_PILOT 4.0   /* times the pilot's errors */
#define MISFIT_OVER_PULSE 0.025 /* of its energy; three levels leave 7%, and four 6% */
#define CORRECTION_SLOTS 24.0
#define CLOCK_SETTLING_SLOTS 64
#define CLOCK_HABIT_SLOTS 256
#define SMALL_JUMP 0.1 /* in slots; a jump by a slot and a part shows only as that part */
#define LARGE_JUMP 0.35
#define JUMP_OVER_HABIT 10
#define LARGE_JUMP_PER_HABIT 2
