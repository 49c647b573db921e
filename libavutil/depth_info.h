/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The camera of a depth map and the meaning of its values.
 */

#ifndef AVUTIL_DEPTH_INFO_H
#define AVUTIL_DEPTH_INFO_H

#include <stddef.h>
#include <stdint.h>

#include "frame.h"
#include "spherical.h"

#define AV_DEPTH_MAX_VIEWS   16
#define AV_DEPTH_MAX_SIZE    16384 ///< largest width or height
#define AV_DEPTH_MAX_RESTORE 5

/** The restoration that sharpens the depth's own steps. Those below it follow the texture. */
#define AV_DEPTH_RESTORE_STEPS 5

/** What a source's values are linear in. */
enum AVDepthCurve {
    AV_DEPTH_CURVE_INVERSE, ///< 1/Z, as the levels are
    AV_DEPTH_CURVE_LINEAR,  ///< Z
    AV_DEPTH_CURVE_LOG,     ///< log Z
};

/** How a camera's pixels map to directions; doc/formats.md has the formulas. */
enum AVDepthProjection {
    AV_DEPTH_PROJECTION_PERSPECTIVE,
    AV_DEPTH_PROJECTION_EQUIRECT,      ///< 360 degrees of longitude across, 180 of latitude down
    AV_DEPTH_PROJECTION_HALF_EQUIRECT, ///< 180 degrees each way
};

/** Integers that no gray pixel format has, and that therefore travel as floats. */
enum AVDepthInteger {
    AV_DEPTH_INTEGER_NONE,
    AV_DEPTH_INTEGER_I8,
    AV_DEPTH_INTEGER_I16,
    AV_DEPTH_INTEGER_I32,
    AV_DEPTH_INTEGER_I64,
    AV_DEPTH_INTEGER_U32,
    AV_DEPTH_INTEGER_U64,
};

/**
 * The payload of AV_FRAME_DATA_DEPTH_INFO.
 *
 * A sample of level v out of max lies at
 *
 *     1/Z = inv_far + v / max * (inv_near - inv_far).
 *
 * Where cameras stand on a line and look the same way, a camera t sees the pixel x of a camera s at
 *
 *     x - focal * (t.position - s.position) / Z + (t.center - s.center).
 *
 * Lengths are in any one unit. Z may be negative, as in several MPEG rigs.
 *
 * New fields are added at the end, so sizeof(AVDepthInfo) is not part of the ABI: get one from
 * av_depth_info_alloc(), and copy it with av_depth_info_attach().
 */
typedef struct AVDepthInfo {
    /**
     * Size of the picture that the camera describes. A frame has this size divided by `scale` and
     * rounded up, and may have one more column or row, to make its size even for an encoder.
     */
    int32_t width, height;
    int32_t view;        ///< index of this camera in its rig
    int32_t nb_views;    ///< cameras in the rig
    int32_t source_bits; ///< bits per sample that the depth had before coding; 32 for floats
    float focal;         ///< focal length in pixels; 1 if only disparities are known
    float position;      ///< place on the line of cameras
    float baseline;      ///< step in position to the next view; for the last, from the one before
    float center;        ///< column of the principal point, from any origin common to the rig
    float inv_far;       ///< 1/Z at level 0
    float inv_near;      ///< 1/Z at the highest level
    int32_t scale;       ///< 1, or 2 or 4 for reduced depth, which depthup must enlarge before use
    int32_t cosited;     ///< a reduced sample sits on its block's first pixel, not at its centre
    int32_t restore;     ///< the setting with which depthup should restore edges; 0 for none
    float position_y;    ///< below the line of cameras
    float position_z;    ///< ahead of it
    /** Degrees that the camera is turned: to the right, then upwards, then clockwise. */
    float yaw, pitch, roll;
    /** Pixels from the picture's centre: to the first view's principal point, and down to this
     * one's. */
    float axis_x, axis_y;

    /* The source's convention, by which depthconvert turns levels back into its values. */
    int32_t source_width, source_height; ///< 0 unless it was smaller than the picture
    int32_t source_curve;                ///< an enum AVDepthCurve
    int32_t source_limited;              ///< it was limited-range video
    float source_far, source_near;       ///< its values at the two ends; both 0 for its whole range
    float source_ratio;                  ///< for the linear and log curves: far Z over near Z
    float source_unit;                   ///< metres for each 1, if its values are distances; else 0
    int32_t exact; ///< each frame also carries its values; see depth_samples.h

    /** For the only view of a rig: how `center` changes over one baseline. */
    float center_step;

    int32_t has_hole;  ///< whether the user has named a value that means no depth
    float source_hole; ///< that value, which no other pixel may come back as

    /**
     * An enum AVDepthProjection. In a panorama, Z is the distance from the camera's centre, and
     * `focal` is av_depth_projection_focal().
     */
    int32_t projection;

    int32_t source_integer; ///< with 32 source_bits: an enum AVDepthInteger

    float focal_y; ///< the focal length down the picture, if it is not `focal`; else 0

    /** For the log curve: the values are linear in log(Z + shift). In units of the nearest Z. */
    float source_shift;

    /** With `exact`: a row that has only holes continues its neighbours, and is not at level 0. */
    int32_t continue_rows;

    /**
     * Each frame also carries all of its source's values, but as another camera saw them. The
     * picture is those values registered to this camera, so views are made of the picture, and
     * `exact` is 0.
     */
    int32_t unregistered;
} AVDepthInfo;

/** The focal length down the picture. */
static inline float av_depth_info_focal_y(const AVDepthInfo *info)
{
    return info->focal_y ? info->focal_y : info->focal;
}

/** The samples that a frame needs for `length` pixels of the picture. */
static inline int av_depth_info_coded(const AVDepthInfo *info, int length)
{
    return (length + info->scale - 1) / info->scale;
}

static inline void av_depth_info_source_size(const AVDepthInfo *info, int *width, int *height)
{
    *width  = info->source_width ? info->source_width : info->width;
    *height = info->source_height ? info->source_height : info->height;
}

/** Whether a frame has the given size, but for padding to an even one. */
static inline int av_depth_frame_fits(const AVFrame *frame, int width, int height)
{
    return (frame->width == width || frame->width == width + (width & 1)) &&
           (frame->height == height || frame->height == height + (height & 1));
}

/**
 * @param size if not NULL, receives the size of the allocation
 * @return an AVDepthInfo with default values, to be freed with av_free(), or NULL
 */
AVDepthInfo *av_depth_info_alloc(size_t *size);

/**
 * Attach a copy of info to frame, in place of any that it has.
 * @return the copy, which the caller may modify, or NULL if out of memory
 */
AVDepthInfo *av_depth_info_attach(AVFrame *frame, const AVDepthInfo *info);

/** @return the frame's depth info, or NULL if it has none of a plausible size */
const AVDepthInfo *av_depth_info_get(const AVFrame *frame);

/** A key in the metadata of the side data: why the camera no longer describes its frame. */
#define AV_DEPTH_INFO_FAULT "fault"

/**
 * Check that info makes sense and, if frame is not NULL, that it fits the frame's size.
 * @return 0, or a negative error code after logging the cause
 */
int av_depth_info_check(void *logctx, const AVDepthInfo *info, const AVFrame *frame);

int av_depth_info_equal(const AVDepthInfo *a, const AVDepthInfo *b);

/**
 * Whether a camera is turned, off the line or panoramic, or has another lens than the first of its
 * rig.
 */
int av_depth_info_is_unrectified(const AVDepthInfo *info, const AVDepthInfo *first);

/**
 * Get the camera matrix, as OpenCV has it: the centre of the top left pixel is at (0, 0).
 *
 * @param first        view 0 of the rig; may be NULL if that is info itself
 * @param width,height of the picture that the matrix is for, which may be a scaled one
 * @param k            receives fx, fy, cx and cy
 * @return 1; or 0 if the depth has no such matrix, being a panorama or having only disparities,
 *         in which case k has the width as its focal length
 */
int av_depth_info_intrinsics(const AVDepthInfo *info, const AVDepthInfo *first, int width,
                             int height, double k[4]);

/** Make info describe its picture scaled to another size. Without a focal_y, pixels stay square. */
void av_depth_info_resize(AVDepthInfo *info, int width, int height);

/** Pixels by which the nearest point moves against the farthest, between neighbouring views. */
double av_depth_info_parallax(const AVDepthInfo *info);

/** The pixels in a radian of longitude, for a panorama of this width. */
double av_depth_projection_focal(enum AVDepthProjection projection, int width);

/**
 * The spherical metadata by which players know a panorama.
 * @param size if not NULL, receives the size of the allocation
 * @return a mapping to be freed with av_free(), or NULL if out of memory
 */
AVSphericalMapping *av_depth_projection_mapping(enum AVDepthProjection projection, size_t *size);

/** Replace a frame's spherical side data, but for its pose; a perspective picture has none. */
int av_depth_projection_attach(AVFrame *frame, enum AVDepthProjection projection);

/** The panorama that a frame's spherical side data describes, if any; else perspective. */
enum AVDepthProjection av_depth_projection_detect(const AVFrame *frame);

#define AV_DEPTH_SEI_VERSION          1 ///< as written for perspective cameras
#define AV_DEPTH_SEI_VERSION_PANORAMA 2
#define AV_DEPTH_SEI_VERSION_SHIFT    3 ///< as written for a source_shift
#define AV_DEPTH_SEI_VERSION_STEPS    4 ///< as written for AV_DEPTH_RESTORE_STEPS
#define AV_DEPTH_SEI_MAX_SIZE         254

/**
 * Write the payload of the user-data-unregistered SEI message (doc/formats.md).
 * @param info NULL for the message that ends the previous one's effect
 * @return its size in bytes, UUID included
 */
int av_depth_info_to_sei(const AVDepthInfo *info, uint8_t sei[AV_DEPTH_SEI_MAX_SIZE]);

/** Whether the payload of a user-data-unregistered SEI message has our UUID. */
int av_depth_sei_matches(const uint8_t *sei, size_t size);

/**
 * Read the payload of a user-data-unregistered SEI message.
 * @return 1 if info was filled; 0 if the message ends the previous one's effect;
 *         AVERROR(ENOENT), silently, if the message is someone else's; any other error after
 *         logging the cause
 */
int av_depth_info_from_sei(void *logctx, AVDepthInfo *info, const uint8_t *sei, size_t size);

#endif /* AVUTIL_DEPTH_INFO_H */
