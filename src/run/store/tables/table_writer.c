#include "run/store/tables/table_writer.h"

#include "numeric/team/ranks.h"

static hid_t row_type(sms_arena *arena, const sms_table *table) {
    const hid_t type = sms_hdf5_own(arena, H5Tcreate(H5T_COMPOUND, table->row_bytes));
    for (const sms_cell_layout *field = table->columns;
         field < table->columns + table->column_count; field++)
        H5Tinsert(type, field->name, field->offset,
                  field->type == 'f'   ? H5T_NATIVE_DOUBLE
                  : field->type == 'i' ? H5T_NATIVE_INT32
                                       : sms_hdf5_string(arena, field->width));
    return type;
}

sms_status sms_table_write(sms_arena *arena, const sms_output_file *output, const char *name,
                           const sms_table *table) {
    sms_phrase path = {{0}};
    sms_phrase_add(&path, "/tables/%s", name);
    const hsize_t total = (hsize_t)table->rows, first = (hsize_t)table->kept.first;
    const hsize_t count = (hsize_t)table->kept.count;
    const hid_t type = row_type(arena, table);
    const hid_t in_file = sms_hdf5_own(arena, H5Screate_simple(1, &total, NULL));
    const hid_t in_memory = sms_hdf5_own(arena, H5Screate_simple(1, &count, NULL));
    const hid_t dataset =
        sms_hdf5_own(arena, H5Dcreate2(output->file, path.text, type, in_file, output->links,
                                       output->creation, H5P_DEFAULT));
    int64_t result = dataset;
    if (result >= 0 && total > 0) {
        if (count > 0)
            H5Sselect_hyperslab(in_file, H5S_SELECT_SET, &first, NULL, &count, NULL);
        else
            H5Sselect_none(in_file);
        result = H5Dwrite(dataset, type, in_memory, in_file, output->transfer, table->bytes);
    }
    return sms_ranks_agree(output->ranks, sms_hdf5_check(result, "write a table"));
}
