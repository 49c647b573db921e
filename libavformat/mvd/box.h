/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The boxes of an ISO base media file that is in memory.
 */

#ifndef AVFORMAT_MVD_BOX_H
#define AVFORMAT_MVD_BOX_H

#include <string.h>

#include "libavcodec/bytestream.h"

typedef struct FFMvdBox {
    const uint8_t *start; ///< of its header
    GetByteContext body;
} FFMvdBox;

static inline int ff_mvd_box_is(const FFMvdBox *box, const char type[4])
{
    return !memcmp(box->start + 4, type, 4);
}

/** @return 1, or 0 at the end or at a box that overruns its parent */
static inline int ff_mvd_box_next(GetByteContext *parent, FFMvdBox *box)
{
    const uint64_t room = bytestream2_get_bytes_left(parent);
    uint64_t size, header;

    if (room < 8)
        return 0;
    size   = AV_RB32(parent->buffer);
    header = size == 1 ? 16 : 8;
    if (room < header)
        return 0;
    size = size == 1 ? AV_RB64(parent->buffer + 8) : size ? size : room;
    if (size < header || size > room)
        return 0;
    box->start = parent->buffer;
    bytestream2_init(&box->body, box->start + header, (int)(size - header));
    bytestream2_skip(parent, size);
    return 1;
}

/** @return the body of the first child of that type, which is empty if there is none */
static inline GetByteContext ff_mvd_box_find(GetByteContext parent, const char type[4])
{
    for (FFMvdBox box; ff_mvd_box_next(&parent, &box);)
        if (ff_mvd_box_is(&box, type))
            return box.body;
    bytestream2_init(&parent, parent.buffer, 0);
    return parent;
}

#endif /* AVFORMAT_MVD_BOX_H */
