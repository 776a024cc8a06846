#include "run/schedule/job.h"

#include <string.h>

void sms_order_start(sms_job *order, sms_job_kind kind, const sms_results *results,
                     const sms_task *task) {
    *order = (sms_job){kind, .owner = task - results->study->tasks};
    if (!task->point->optimization)
        return;
    sms_order_add(order, results->designs[task->decision], sms_design_bytes(task->setup->protocol));
    if (results->study->searches[task->decision].task == task)
        order->seconds = results->searches[task->decision].seconds;
}

void sms_order_add(sms_job *order, const void *bytes, long size) {
    memcpy((char *)order->payload + order->bytes, bytes, (size_t)size);
    order->bytes += size;
}
