#include "run/store/shared_file.h"

#include "core/files.h"
#include "core/text.h"
#include "numeric/team/ranks_mpi.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

struct sms_shared_file {
    const sms_ranks *ranks;
    const char *path;
    MPI_File handle;
    int descriptor; /* without MPI */
};

sms_status sms_shared_file_name(sms_arena *arena, const char **path) {
    /* ROMIO takes what comes before a colon for a file system, and OMPIO knows no such prefix. The
     * file exists by now, so trying it tells them apart. */
    const char *prefixed;
    MPI_File trial;
    if (!strchr(*path, ':'))
        return SMS_OK;
    SMS_TRY(sms_format(arena, &prefixed, "ufs:%s", *path));
    if (MPI_File_open(MPI_COMM_SELF, prefixed, MPI_MODE_RDONLY, MPI_INFO_NULL, &trial) ==
        MPI_SUCCESS) {
        MPI_File_close(&trial);
        *path = prefixed;
    }
    return SMS_OK;
}

static sms_status check(const sms_shared_file *file, int code) {
    char reason[MPI_MAX_ERROR_STRING];
    int length;
    if (code == MPI_SUCCESS)
        return SMS_OK;
    MPI_Error_string(code, reason, &length);
    return SMS_FAIL(SMS_IO_ERROR, "%s: cannot write: %s", file->path, reason);
}

sms_status sms_shared_file_open(sms_arena *arena, const sms_ranks *ranks, const char *path,
                                sms_shared_file **file) {
    sms_shared_file *self = *file = sms_arena_allocate(arena, 1, sizeof *self);
    const char *name = path;
    SMS_TRY(sms_ranks_agree(ranks, !self            ? SMS_NO_MEMORY
                                   : ranks->has_mpi ? sms_shared_file_name(arena, &name)
                                                    : SMS_OK));
    *self = (sms_shared_file){ranks, path};
    if (ranks->has_mpi)
        return sms_ranks_agree(
            ranks, check(self, MPI_File_open(sms_communicator(ranks), name, MPI_MODE_RDWR,
                                             MPI_INFO_NULL, &self->handle)));
    self->descriptor = open(path, O_WRONLY | O_CLOEXEC);
    return self->descriptor >= 0 ? SMS_OK : SMS_FAIL_SYSTEM(path, "write");
}

sms_status sms_shared_file_write(const sms_shared_file *file, long offset, const void *data,
                                 long bytes) {
    if (!file->ranks->has_mpi)
        return sms_write_at(file->descriptor, offset, data, bytes)
                   ? SMS_OK
                   : SMS_FAIL_SYSTEM(file->path, "write");
    MPI_Status done;
    int written = 0;
    SMS_TRY(
        check(file, MPI_File_write_at(file->handle, offset, data, (int)bytes, MPI_BYTE, &done)));
    MPI_Get_count(&done, MPI_BYTE, &written);
    return check(file, written == bytes ? MPI_SUCCESS : MPI_ERR_NO_SPACE);
}

sms_status sms_shared_file_close(sms_shared_file *file, sms_status status) {
    if (!file->ranks->has_mpi) {
        if (status == SMS_OK && fsync(file->descriptor) != 0 && errno != EINVAL)
            status = SMS_FAIL_SYSTEM(file->path, "write");
        close(file->descriptor);
        return status;
    }
    status = sms_ranks_agree(file->ranks, status);
    const int synced = MPI_File_sync(file->handle), closed = MPI_File_close(&file->handle);
    SMS_TRY(status);
    return sms_ranks_agree(file->ranks, check(file, synced != MPI_SUCCESS ? synced : closed));
}
