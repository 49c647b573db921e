/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The depth representation SEI message of H.265 (annex G), as a HEIF item's auxC property has it.
 */

#ifndef AVFORMAT_MVD_HEIF_DEPTH_SEI_H
#define AVFORMAT_MVD_HEIF_DEPTH_SEI_H

#include "libavcodec/bytestream.h"
#include "libavformat/mvd/stream_tags.h"

/**
 * Leaves depth as it is if there is no such message.
 * @param subtype what follows the URN: a length, then NAL units that each have one
 */
void ff_heif_depth_sei_read(void *logctx, GetByteContext subtype, FFMvdStatedDepth *depth);

#endif /* AVFORMAT_MVD_HEIF_DEPTH_SEI_H */
