/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Recognises the ICC profiles that video's colour tags can stand for, such as Display P3.
 */

#ifndef AVUTIL_MVD_ICC_H
#define AVUTIL_MVD_ICC_H

#include <stddef.h>
#include <stdint.h>

#include "libavutil/pixfmt.h"

enum FFMvdIccKind {
    FF_MVD_ICC_PLAIN, ///< sRGB, which untagged pictures are shown as anyway; or no RGB profile
    FF_MVD_ICC_NAMED, ///< another that has tags
    FF_MVD_ICC_OTHER,
};

/** The tags are set for a named profile only. */
enum FFMvdIccKind avpriv_mvd_icc_identify(const uint8_t *profile, size_t size,
                                          enum AVColorPrimaries *primaries,
                                          enum AVColorTransferCharacteristic *transfer);

#endif /* AVUTIL_MVD_ICC_H */
