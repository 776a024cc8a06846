#include "run/store/sources.h"

#include <fcntl.h>
#include <unistd.h>

int sms_source_descriptor(sms_source_reader *self, long task) {
    const long source = self->results->outcomes[task].source;
    if (source == 0)
        return self->results->spool->descriptor;
    if (source != self->source) {
        sms_source_reader_close(self);
        self->source = source;
        self->descriptor = open(self->results->sources[source - 1], O_RDONLY | O_CLOEXEC);
    }
    return self->descriptor;
}

void sms_source_reader_close(sms_source_reader *self) {
    if (self->source && self->descriptor >= 0)
        close(self->descriptor);
    self->source = 0;
}
