/* SPDX-License-Identifier: GPL-2.0-or-later */

/* The demuxer of HEIF photos: its tables, the properties of their items, and their XMP. */

#include "demux.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return demux("heif", data, size, 8);
}
