#include "data/hdf5_links.h"

#include "core/files.h"
#include "data/hdf5_array.h"
#include "data/hdf5_handles.h"

#include <limits.h>
#include <string.h>

enum {
    MOST_DEPTH = 4 /* of virtual datasets over virtual datasets */
};

typedef struct walk {
    sms_arena arena;
    sms_file_visitor visit;
    void *context;
} walk;

typedef struct names {
    char holder[PATH_MAX], file[PATH_MAX], dataset[PATH_MAX];
} names;

static sms_status follow(walk *self, const char *path, const char *variable, long depth);

static sms_status follow_virtual(walk *self, hid_t creation, names *own, long depth) {
    size_t count = 0;
    H5Pget_virtual_count(creation, &count);
    for (size_t i = 0; i < count && depth < MOST_DEPTH; i++) {
        const sms_mark mark = sms_arena_mark(&self->arena);
        const char *source = own->holder;
        H5Pget_virtual_filename(creation, i, own->file, PATH_MAX - 1);
        H5Pget_virtual_dsetname(creation, i, own->dataset, PATH_MAX - 1);
        /* As HDF5 looks: beside the file that names it, and then in the working directory. */
        if (strcmp(own->file, ".") != 0)
            SMS_TRY(sms_path_resolve(&self->arena, own->holder, own->file, &source));
        source = sms_path_exists(source) ? source : own->file;
        if (sms_path_exists(source)) {
            SMS_TRY(self->visit(self->context, source));
            SMS_TRY(follow(self, source, own->dataset, depth + 1));
        }
        sms_arena_release(&self->arena, mark);
    }
    return SMS_OK;
}

static sms_status follow(walk *self, const char *path, const char *variable, long depth) {
    sms_arena *arena = &self->arena;
    hid_t file;
    names *own;
    if (sms_hdf5_open_file(arena, path, &file) != SMS_OK)
        return SMS_OK;
    SMS_NEW(arena, own, 1);
    const hid_t dataset = sms_hdf5_own(arena, H5Dopen2(file, variable, H5P_DEFAULT));
    const hid_t creation = sms_hdf5_own(arena, H5Dget_create_plist(dataset));
    if (creation < 0 || H5Fget_name(dataset, own->holder, PATH_MAX - 1) < 0)
        return SMS_OK;
    if (strcmp(own->holder, path) != 0)
        SMS_TRY(self->visit(self->context, own->holder));
    for (int i = 0; i < H5Pget_external_count(creation); i++)
        if (H5Pget_external(creation, (unsigned)i, PATH_MAX - 1, own->file, NULL, NULL) >= 0 &&
            sms_path_exists(own->file))
            SMS_TRY(self->visit(self->context, own->file));
    return H5Pget_layout(creation) == H5D_VIRTUAL ? follow_virtual(self, creation, own, depth)
                                                  : SMS_OK;
}

sms_status sms_hdf5_visit_linked(const char *path, const char *variable, sms_file_visitor visit,
                                 void *context) {
    walk self = {.visit = visit, .context = context};
    const char *const named[] = {variable, NULL}, *const *list = named;
    sms_status status = SMS_OK;
    if (!variable && sms_hdf5_list(&self.arena, path, &list) != SMS_OK)
        list = named;
    for (const sms_mark mark = sms_arena_mark(&self.arena); *list && status == SMS_OK; list++) {
        status = follow(&self, path, *list, 0);
        sms_arena_release(&self.arena, mark);
    }
    sms_arena_free(&self.arena);
    return status;
}
