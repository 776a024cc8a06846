#include "plot/gallery.h"

static const double left = 22, top = 40, gap = 2, band_gap = 10;

typedef struct layout {
    double tile_width, tile_height, band_height;
} layout;

static sms_box place_of(layout sizes, long band, long row, long column) {
    return (sms_box){left + (sizes.tile_width + gap) * (double)column,
                     top + sizes.band_height * (double)band +
                         (sizes.tile_height + gap) * (double)row,
                     sizes.tile_width, sizes.tile_height};
}

static sms_status draw_tile(sms_arena *arena, const sms_gallery *gallery, layout sizes, long index,
                            long frame, sms_svg *svg) {
    const long column = index % gallery->column_count,
               row = index / gallery->column_count % gallery->row_count,
               band = index / gallery->column_count / gallery->row_count;
    const sms_box box = place_of(sizes, band, row, column);
    sms_tile tile = {0};
    SMS_TRY(gallery->source(arena, gallery->context, band, row, column, frame, &tile));
    if (tile.values)
        SMS_TRY(sms_draw_picture(svg, box, tile.values, tile.width, tile.height,
                                 &gallery->shadings[band]));
    if (tile.values && *tile.note.text)
        sms_svg_box(svg,
                    (sms_box){box.x, box.y, fmin(box.width, sms_text_width(tile.note.text) + 4),
                              sms_line_height},
                    "#000", "none");
    if (*tile.note.text)
        sms_svg_text(svg, (sms_xy){box.x + 3, box.y + 8}, SMS_TEXT_LEFT, tile.note.text,
                     box.width - 3, tile.values ? "#fff" : "#555");
    return SMS_OK;
}

static sms_status draw_frame(const sms_gallery *gallery, layout sizes, long place, sms_svg *svg) {
    const long tiles = gallery->band_count * gallery->row_count * gallery->column_count;
    sms_status status = SMS_OK;
    sms_text_add(&svg->body, "<g data-step=\"%ld\" data-frame=\"%ld\"%s>\n", place,
                 gallery->frames[place], place == gallery->shown_frame ? "" : " display=\"none\"");
    for (long index = 0; index < tiles && status == SMS_OK; index++) {
        sms_arena scratch = {0};
        status = draw_tile(&scratch, gallery, sizes, index, gallery->frames[place], svg);
        sms_arena_free(&scratch);
    }
    sms_text_add(&svg->body, "</g>\n");
    return status;
}

sms_status sms_draw_gallery(const sms_gallery *gallery, sms_svg *svg) {
    const double aspect = fmin(fmax(gallery->aspect, 0.2), 5);
    layout sizes = {floor(fmin(1040 / (double)gallery->column_count, 220 / fmax(aspect, 1)))};
    sizes.tile_height = round(sizes.tile_width * aspect);
    sizes.band_height = (sizes.tile_height + gap) * (double)gallery->row_count + band_gap;
    for (long column = 0; column < gallery->column_count; column++) {
        const sms_gallery_column *heading = &gallery->columns[column];
        const double x = place_of(sizes, 0, 0, column).x + sizes.tile_width / 2;
        sms_svg_text(svg, (sms_xy){x, *heading->subtitle ? 12 : 28}, SMS_TEXT_CENTRE,
                     heading->title, sizes.tile_width, NULL);
        sms_svg_text(svg, (sms_xy){x, 28}, SMS_TEXT_CENTRE, heading->subtitle, sizes.tile_width,
                     "#555");
    }
    for (long band = 0; band < gallery->band_count; band++) {
        const sms_box past = place_of(sizes, band, 0, gallery->column_count);
        for (long row = 0; row < gallery->row_count; row++)
            sms_svg_text(svg, (sms_xy){11, place_of(sizes, band, row, 0).y + sizes.tile_height / 2},
                         SMS_TEXT_UPWARDS, gallery->row_titles[row].text, sizes.tile_height, NULL);
        SMS_TRY(sms_draw_colour_bar(svg, (sms_xy){past.x, past.y},
                                    fmin(sizes.band_height - band_gap, 300),
                                    &gallery->shadings[band]));
        svg->width = past.x + sms_colour_bar_width;
    }
    svg->height = top + sizes.band_height * (double)gallery->band_count;
    SMS_TRY(draw_frame(gallery, sizes, gallery->shown_frame, svg));
    sms_svg hidden = {svg->other_frames};
    for (long place = 0; place < gallery->frame_count; place++)
        if (place != gallery->shown_frame)
            SMS_TRY(draw_frame(gallery, sizes, place, &hidden));
    svg->other_frames = hidden.body;
    return SMS_OK;
}
