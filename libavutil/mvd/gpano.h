/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Writes GPano, the XMP by which viewers know that a JPEG picture is a panorama.
 */

#ifndef AVUTIL_MVD_GPANO_H
#define AVUTIL_MVD_GPANO_H

#include "libavutil/frame.h"
#include "libavutil/spherical.h"
#include "libavutil/stereo3d.h"

#define FF_MVD_GPANO_MAX_SIZE 1024

/** Whether GPano can describe a picture: one eye of an equirectangular panorama, or a part of it.
 * Either argument may be NULL. */
int avpriv_mvd_gpano_fits(const AVSphericalMapping *mapping, const AVStereo3D *stereo);

/** @return the size of the frame's APP1 segment, with its marker; 0 if it needs none */
int avpriv_mvd_gpano_write(const AVFrame *frame, uint8_t segment[FF_MVD_GPANO_MAX_SIZE]);

#endif /* AVUTIL_MVD_GPANO_H */
