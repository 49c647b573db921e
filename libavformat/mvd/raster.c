/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/depth_info.h"
#include "libavutil/intreadwrite.h"

#include "raster.h"

/* In a layout, w, h and c are the width, the height and the channels in decimal; x and y are the
 * width and the height in 4 bytes; and any other character stands for itself. */
static const struct Format {
    const char *endings[2], *layout, *unit;
} formats[] = {
    {{".dpt"}, "PIEHxy", "m"},                                /* Sintel */
    {{".geometric.bin", ".photometric.bin"}, "w&h&c&", NULL}, /* COLMAP */
};

int ff_raster_has_name(const char *path)
{
    for (size_t i = 0; i < 2 * FF_ARRAY_ELEMS(formats); i++) {
        const char *ending = formats[i / 2].endings[i % 2];

        if (ending && strlen(path) >= strlen(ending) &&
            !av_strcasecmp(path + strlen(path) - strlen(ending), ending))
            return 1;
    }
    return 0;
}

/* Sets the width, height and channels. Returns the header's length, or 0 if it does not fit. */
static int match(const char *layout, const char *header, int64_t numbers[3])
{
    static const char fields[] = "whcxy";
    const char *p              = header;

    for (; *layout; layout++) {
        const char *field = strchr(fields, *layout);
        char *end;

        if (!field) {
            if (*p++ != *layout)
                return 0;
        } else if (field - fields >= 3) {
            numbers[field - fields - 3] = AV_RL32(p);
            p += 4;
        } else if (av_isdigit(*p)) {
            numbers[field - fields] = strtoll(p, &end, 10);
            p                       = end;
        } else {
            return 0;
        }
    }
    return (int)(p - header);
}

const char *ff_raster_parse(FFRaster *raster, const char header[FF_RASTER_MAX_HEADER + 1],
                            int64_t file_size)
{
    for (size_t i = 0; i < FF_ARRAY_ELEMS(formats); i++) {
        int64_t n[3]    = {0, 0, 1};
        const int start = match(formats[i].layout, header, n);

        if (!start)
            continue;
        if (!n[0] || !n[1] || FFMAX(n[0], n[1]) > AV_DEPTH_MAX_SIZE)
            return "it is empty, or past the limit of 16384 pixels a side";
        if (n[2] != 1)
            return "it has several channels, as normals do, and depth has one";
        if (file_size >= 0 && file_size != start + 4 * n[0] * n[1])
            return "it does not have one float for each pixel; it is truncated, or no depth";
        *raster = (FFRaster){(int)n[0], (int)n[1], start, formats[i].unit};
        return NULL;
    }
    return "it has neither Sintel's header nor COLMAP's; for raw frames, give their size and pixel "
           "format (ffmvd's --depth-size and --depth-pix-fmt)";
}
