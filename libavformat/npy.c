/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/common.h"
#include "libavutil/depth_info.h"

#include "npy.h"

#define MAX_AXES 8

/* What follows a key of the header's dictionary, or "". */
static const char *value_of(const char *text, const char *key)
{
    const char *p = strstr(text, key);

    return p ? p + strlen(key) + strspn(p + strlen(key), "'\": ") : "";
}

static const char *parse_shape(FFNpyHeader *h, const char *p, int may_be_colour)
{
    int64_t axes[MAX_AXES];
    int count = 0, first = 0;

    if (*p++ != '(')
        return "its header has no shape";
    while (av_isdigit(*p) && count < MAX_AXES) {
        char *end;

        axes[count++] = strtoll(p, &end, 10);
        p             = end + strspn(end, "L, ");
    }
    /* Axes of length 1 may stand for a batch or a channel. */
    h->colour = may_be_colour && count > 2 && axes[count - 1] == 3;
    count -= h->colour || (count > 2 && axes[count - 1] == 1);
    h->frames = 1;
    for (; first < count - 2; first++) {
        if (h->frames != 1 && axes[first] != 1)
            return "its shape must be (height, width) or (frames, height, width), with one channel";
        h->frames = axes[first] == 1 ? h->frames : axes[first];
    }
    if (*p != ')' || count < 2)
        return "its shape must be (height, width) or (frames, height, width)";
    if (count == 3 && axes[2] <= 4 && axes[0] > 4 && axes[1] > 4)
        return "its last axis looks like colour channels, and depth has one";
    if (!h->frames || !axes[first] || !axes[first + 1])
        return "it is empty";
    if (FFMAX(axes[first], axes[first + 1]) > AV_DEPTH_MAX_SIZE || h->frames > INT32_MAX)
        return "it is past the limit of 16384 pixels a side, or of 2147483647 frames";
    h->height = (int)axes[first];
    h->width  = (int)axes[first + 1];
    return NULL;
}

const char *ff_npy_parse(FFNpyHeader *h, const char *text, int may_be_colour)
{
    const char *type = value_of(text, "descr");
    char name[3]     = "";

    if (type[0] && strchr("<>|=", type[0]))
        av_strlcpy(name, type + 1, sizeof(name));
    if (!av_match_name(name, "u1,u2,u4,u8,i1,i2,i4,i8,f2,f4,f8") || !strchr("uif", name[0]) ||
        av_isdigit(type[3]))
        return "it does not hold plain integers or floats";
    *h = (FFNpyHeader){.type       = {name[0], name[1] - '0'},
                       .big_endian = type[0] == '>',
                       .by_columns = av_strstart(value_of(text, "fortran_order"), "True", NULL)};
    return parse_shape(h, value_of(text, "shape"),
                       may_be_colour && !strcmp(name, "u1") && !h->by_columns);
}

void ff_npy_convert(const FFNpyHeader *h, uint8_t *frame, const uint8_t *items, int64_t number)
{
    const int size = h->type.size;

    /* Such items are the frame's samples already. */
    if (!h->by_columns && (size == 1 || h->big_endian == AV_HAVE_BIGENDIAN) &&
        (h->type.kind == 'f' ? size == 4 : h->type.kind == 'u' && size <= 2)) {
        memcpy(frame, items, (size_t)h->width * h->height * (h->colour ? 3 : size));
        return;
    }
    for (int y = 0, at = 0; y < h->height; y++) {
        for (int x = 0; x < h->width; x++, at++) {
            const uint8_t *p =
                items +
                size * (h->by_columns ? number + h->frames * (y + (int64_t)x * h->height) : at);
            uint64_t bits = 0;

            for (int i = 0; i < size; i++)
                bits = bits << 8 | p[h->big_endian ? i : size - 1 - i];
            ff_mvd_type_store(h->type, frame, at, bits);
        }
    }
}
