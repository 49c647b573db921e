/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The XMP schemas that JPEG and HEIF photos share: Apple's for depth, and Google's for panoramas.
 */

#ifndef AVFORMAT_MVD_PHOTO_XMP_SCHEMAS_H
#define AVFORMAT_MVD_PHOTO_XMP_SCHEMAS_H

#include "libavformat/mvd/stream_tags.h"

#include "xmp.h"

/** What Apple calls an auxiliary picture, such as "disparity"; "" if the XMP does not say. */
const char *ff_mvd_xmp_apple_type(const FFMvdXmp *xmp);

/**
 * Complete the description of a depth picture from its own XMP.
 * @param long_side of the texture, in pixels
 * @return whether the XMP is that of a depth
 */
int ff_mvd_xmp_apple_depth(const FFMvdXmp *xmp, int long_side, FFMvdStatedDepth *depth);

/** @return 1 if GPano describes a panorama, which mapping then has; else 0 */
int ff_mvd_xmp_panorama(void *logctx, const FFMvdXmp *xmp, AVSphericalMapping *mapping);

#endif /* AVFORMAT_MVD_PHOTO_XMP_SCHEMAS_H */
