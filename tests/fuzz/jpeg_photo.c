/* SPDX-License-Identifier: GPL-2.0-or-later */

/* The demuxer of JPEG photos, and the look that chooses it: MPF, XMP, GDepth and Dynamic Depth. */

#include "libavformat/mvd/jpeg/header.h"

#include "demux.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    FILE *file = size ? fmemopen((void *)data, size, "r") : NULL;
    AVIOContext *pb;

    if (!file)
        return 0;
    pb = memory_file_open(file);
    ff_jpeg_may_have_parts(pb);
    memory_file_close(pb);
    fclose(file);
    return demux("jpeg_photo", data, size, 8);
}
