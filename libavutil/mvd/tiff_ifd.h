/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Looks up tags in the TIFF directories of Exif and MPF blocks. What is damaged reads as absent.
 */

#ifndef AVUTIL_MVD_TIFF_IFD_H
#define AVUTIL_MVD_TIFF_IFD_H

#include <string.h>

#include "libavutil/intreadwrite.h"

#define FF_MVD_IFD_ENTRY_SIZE 12
#define FF_MVD_IFD_TYPE_SHORT 3

typedef struct FFMvdIfd {
    const uint8_t *tiff; ///< from its byte order mark, which all offsets count from
    size_t size;
    int big_endian;
    size_t start; ///< of this directory; 0 if there is none
} FFMvdIfd;

/** The number of 2 or 4 bytes at an offset, or 0 beyond the end. */
static inline uint32_t ff_mvd_ifd_read(const FFMvdIfd *d, uint64_t at, int bytes)
{
    if (at + bytes > d->size)
        return 0;
    if (bytes == 2)
        return d->big_endian ? AV_RB16(d->tiff + at) : AV_RL16(d->tiff + at);
    return d->big_endian ? AV_RB32(d->tiff + at) : AV_RL32(d->tiff + at);
}

static inline FFMvdIfd ff_mvd_ifd_first(const uint8_t *tiff, size_t size)
{
    FFMvdIfd d = {tiff, size, size >= 8 && !memcmp(tiff, "MM\0*", 4), 0};

    if (d.big_endian || (size >= 8 && !memcmp(tiff, "II*\0", 4)))
        d.start = ff_mvd_ifd_read(&d, 4, 4);
    return d;
}

/** The offset of an entry or, for the one past the last, of the link to the next directory. */
static inline uint64_t ff_mvd_ifd_entry(const FFMvdIfd *d, uint32_t number)
{
    return d->start + 2 + (uint64_t)FF_MVD_IFD_ENTRY_SIZE * number;
}

static inline FFMvdIfd ff_mvd_ifd_next(FFMvdIfd d)
{
    if (d.start)
        d.start = ff_mvd_ifd_read(&d, ff_mvd_ifd_entry(&d, ff_mvd_ifd_read(&d, d.start, 2)), 4);
    return d;
}

/** A tag's integer or, if its values take over four bytes, their offset; 0 if it is absent. */
static inline uint32_t ff_mvd_ifd_value(const FFMvdIfd *d, unsigned tag)
{
    const uint32_t count = d->start ? ff_mvd_ifd_read(d, d->start, 2) : 0;

    for (uint32_t i = 0; i < count; i++) {
        const uint64_t at = ff_mvd_ifd_entry(d, i);

        if (ff_mvd_ifd_read(d, at, 2) == tag)
            return ff_mvd_ifd_read(d, at + 8,
                                   ff_mvd_ifd_read(d, at + 2, 2) == FF_MVD_IFD_TYPE_SHORT ? 2 : 4);
    }
    return 0;
}

#endif /* AVUTIL_MVD_TIFF_IFD_H */
