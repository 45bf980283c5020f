#include "daemon/handlers/attached_files.h"

#include "daemon/handlers/input_options.h"
#include "daemon/rpc/validate.h"

struct file_list {
    const Rlim__Parameters *parameters;
    size_t count;
    const Rlim__Attachment *files[MOST_ATTACHMENTS];
    enum parameter_id ids[MOST_ATTACHMENTS];
};

enum parameter_id attachment_parameter(const Rlim__Attachment *attachment)
{
    const enum parameter_id id = parameter_find(attachment->kind ? attachment->kind : "");
    return id < PARAMETER_COUNT && parameter_table[id].kind == KIND_FILE ? id : PARAMETER_COUNT;
}

static void list_file(struct file_list *list, const Rlim__Attachment *file, enum parameter_id id)
{
    if (file) {
        list->files[list->count] = file;
        list->ids[list->count++] = id;
    }
}

static void list_files(const Rlim__Request *request, struct file_list *list)
{
    const ProtobufCMessage *body = request_body(request);
    const ProtobufCFieldDescriptor *first = body->descriptor->fields;
    const Rlim__Parameters *parameters =
        body->descriptor->n_fields > 0 && first->descriptor == &rlim__parameters__descriptor
            ? *(void **)field_place(body, first)
            : NULL;
    list->parameters = parameters;
    list->count = 0;
    if (request->body_case == RLIM__REQUEST__BODY_JOB_SUBMIT)
        for (size_t index = 0; index < smaller(request->job_submit->n_files, MOST_ATTACHMENTS);
             index++)
            list_file(list, request->job_submit->files[index],
                      attachment_parameter(request->job_submit->files[index]));
    if (!parameters || !parameters->attachments)
        return;
    list_file(list, parameters->attachments->codebook, P_CODEBOOK);
    list_file(list, parameters->attachments->response, P_RESPONSE);
    /* To these two a profile is a detector's knowledge, and no channel. */
    if (request->body_case != RLIM__REQUEST__BODY_TRACE &&
        request->body_case != RLIM__REQUEST__BODY_RECEIVE)
        list_file(list, parameters->attachments->profile, P_PROFILE);
}

static enum step_result read_next_file(struct call *call)
{
    struct file_list list;
    list_files(call->request, &list);
    const size_t index = call->attachments->list.count;
    if (index >= list.count)
        return STEP_DONE;
    const Rlim__Attachment *file = list.files[index];
    struct input_options options = {0};
    return (list.ids[index] != P_RESPONSE ||
            read_input_options(list.parameters, &options, &(bool){0}, &call->fault)) &&
                   attachments_add(call->attachments, list.ids[index], options,
                                   file->label ? file->label
                                               : parameter_table[list.ids[index]].name,
                                   file->data.data, file->data.len, &call->fault)
               ? STEP_MORE
               : STEP_FAILED;
}

static bool has_use_for_input(const struct call *call, const Rlim__Parameters *parameters)
{
    const int body = call->request->body_case;
    return body == RLIM__REQUEST__BODY_READ || body == RLIM__REQUEST__BODY_TRACE ||
           body == RLIM__REQUEST__BODY_RECEIVE ||
           (parameters->attachments && parameters->attachments->response);
}

void with_attached_files(struct call *call, call_handler handle)
{
    struct file_list list;
    list_files(call->request, &list);
    if (list.parameters && list.parameters->input && !has_use_for_input(call, list.parameters)) {
        call_end(call, fail(&call->fault, FAULT_INVALID,
                            "column and the like say how to read a response, and there is none"));
        return;
    }
    if (list.count == 0) {
        handle(call);
        return;
    }
    bool ready = call->request->body_case != RLIM__REQUEST__BODY_JOB_SUBMIT ||
                 within_limit("the count of a sweep's files", call->request->job_submit->n_files,
                              MOST_ATTACHMENTS, &call->fault);
    size_t largest = 0;
    for (size_t index = 0; ready && index < list.count; index++) {
        largest = larger(largest, list.files[index]->data.len);
        ready =
            list.ids[index] < PARAMETER_COUNT
                ? call_reserve(call, attachment_bytes(list.ids[index], list.files[index]->data.len))
                : fail(&call->fault, FAULT_INVALID,
                       "the kind of a sweep's file must be codebook, response or profile");
    }
    if (ready && call_reserve(call, attachment_reading_bytes(largest)) &&
        (call->attachments = attachments_create(&call->fault)))
        call_defer(call, pool_for_reading(largest), read_next_file, handle);
    else
        call_end(call, false);
}
