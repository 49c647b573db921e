/* SPDX-License-Identifier: GPL-2.0-or-later */

/* MP4-AT's inner file and vexu's pack box, as the mov demuxer meets them. */

#include "demux.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return demux("mov", data, size, 0);
}
