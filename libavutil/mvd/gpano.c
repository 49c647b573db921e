/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>

#include "libavutil/intreadwrite.h"

#include "gpano.h"
#include "stereo_tag.h"

#define MARK "http://ns.adobe.com/xap/1.0/"

/* One direction of a panorama, in pixels. */
typedef struct Extent {
    double whole, start;
} Extent;

static Extent find_extent(int length, uint32_t before, uint32_t after)
{
    const double whole = length / fmax(1 - ldexp((double)before + after, -32), 1e-3);

    return (Extent){whole, whole * ldexp(before, -32)};
}

int avpriv_mvd_gpano_fits(const AVSphericalMapping *mapping, const AVStereo3D *stereo)
{
    return mapping && (!stereo || stereo->type == AV_STEREO3D_2D) &&
           (mapping->projection == AV_SPHERICAL_EQUIRECTANGULAR ||
            mapping->projection == AV_SPHERICAL_EQUIRECTANGULAR_TILE ||
            mapping->projection == AV_SPHERICAL_HALF_EQUIRECTANGULAR);
}

int avpriv_mvd_gpano_write(const AVFrame *frame, uint8_t segment[FF_MVD_GPANO_MAX_SIZE])
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_SPHERICAL);
    const AVSphericalMapping *m =
        sd && sd->size >= sizeof(*m) ? (const AVSphericalMapping *)sd->data : NULL;
    Extent across, down;
    int size;

    if (!m || !avpriv_mvd_gpano_fits(m, ff_mvd_stereo_tag(frame)))
        return 0;
    across = m->projection == AV_SPHERICAL_HALF_EQUIRECTANGULAR
                 ? (Extent){2.0 * frame->width, frame->width / 2.0}
                 : find_extent(frame->width, m->bound_left, m->bound_right);
    down   = find_extent(frame->height, m->bound_top, m->bound_bottom);
    size   = snprintf(
          (char *)segment + 4, FF_MVD_GPANO_MAX_SIZE - 4,
          MARK "%c<x:xmpmeta xmlns:x=\"adobe:ns:meta/\">"
                 "<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">"
                 "<rdf:Description rdf:about=\"\""
                 " xmlns:GPano=\"http://ns.google.com/photos/1.0/panorama/\""
                 " GPano:ProjectionType=\"equirectangular\" GPano:UsePanoramaViewer=\"True\""
                 " GPano:FullPanoWidthPixels=\"%.0f\" GPano:FullPanoHeightPixels=\"%.0f\""
                 " GPano:CroppedAreaImageWidthPixels=\"%d\" GPano:CroppedAreaImageHeightPixels=\"%d\""
                 " GPano:CroppedAreaLeftPixels=\"%.0f\" GPano:CroppedAreaTopPixels=\"%.0f\""
                 " GPano:PoseHeadingDegrees=\"%.3f\" GPano:PosePitchDegrees=\"%.3f\""
                 " GPano:PoseRollDegrees=\"%.3f\"/></rdf:RDF></x:xmpmeta>",
          0, across.whole, down.whole, frame->width, frame->height, across.start, down.start,
          fmod(m->yaw / 65536.0 + 360, 360), m->pitch / 65536.0, m->roll / 65536.0);
    AV_WB16(segment, 0xffe1);
    AV_WB16(segment + 2, size + 2);
    return size + 4;
}
