/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The state of the depthconvert filter, and its two directions.
 */

#ifndef AVFILTER_MVD_CONVERT_CONVERT_H
#define AVFILTER_MVD_CONVERT_CONVERT_H

#include "colormap_invert.h"
#include "coded_format.h"
#include "quantize.h"
#include "registration.h"
#include "value_mapping.h"

enum FFMvdDirection { FF_MVD_TO_LEVELS, FF_MVD_TO_SOURCE, FF_MVD_TO_EXACT, FF_MVD_TO_METRES };

/** A range beside those of enum AVColorRange: as tagged, and limited if there is no tag. */
#define FF_MVD_RANGE_VIDEO AVCOL_RANGE_NB

/** How a frame's samples stand for the numbers in its file. */
typedef struct FFMvdRawValues {
    int bits, frame_bits; ///< of the numbers, and of the samples; 32 for floats
    int integer;          ///< an enum AVDepthInteger
    double gain;          ///< a sample over its number
} FFMvdRawValues;

/** An option that is a list. */
typedef struct FFMvdNumbers {
    double *items;
    unsigned count;
} FFMvdNumbers;

typedef struct FFMvdConvert {
    const AVClass *class;
    int to, bits, coded_bits, value_bits, range;
    int width, height;
    double hole, max_error, max_metres;
    FFMvdValueMapping mapping;
    FFMvdCameraOptions label;
    FFMvdColormapInvert colours;
    char *calibration;
    int store_registered;
    FFMvdNumbers depth_intrinsics, distortion, depth_distortion, extrinsics;

    int values_open; ///< nothing has said what the values are
    int settled;     ///< the first frame has completed the options
    FFMvdSensor sensor;
    FFMvdRegistration registration;
    FFMvdRawValues numbers;
    AVDepthSamples samples;
    AVFrame *neutral;
    FFMvdQuantizer quantizer;
    int waited, limited;
    int clipped, rounded, belied, masked, unseen; ///< each has been warned of
} FFMvdConvert;

/** Each makes *out, which the caller frees whatever the result. Errors are logged. */
int ff_mvd_to_levels(AVFilterContext *ctx, AVFrame *in, AVFrame **out);
int ff_mvd_to_source(AVFilterContext *ctx, AVFrame *in, AVFrame **out);
int ff_mvd_to_exact(AVFilterContext *ctx, AVFrame *in, AVFrame **out);

/** Make the filter's sensor from its calibration and its options. Errors are logged. */
int ff_mvd_stated_sensor(AVFilterContext *ctx, const AVFilterLink *inlink);

/** Complete the filter's options with what that, or the first frame, states. */
int ff_mvd_stated_apply(AVFilterContext *ctx, const AVFrame *in);

/** Remove the metadata that describes a source's values, from a frame that no longer has them. */
void ff_mvd_stated_remove(AVFrame *frame);

/** Settle the filter's numbers for a frame whose colours have been read. Errors are logged. */
int ff_mvd_raw_values_study(AVFilterContext *ctx, const AVFrame *in);

/** Then fill the filter's samples. */
int ff_mvd_raw_values_read(AVFilterContext *ctx, const AVFrame *in);

/** Make a frame of levels from samples, with holes filled. */
int ff_mvd_quantize(AVFilterContext *ctx, AVFrame *in, const AVDepthSamples *samples,
                    const AVDepthInfo *info, AVFrame **out);

static inline int ff_mvd_range_is_stated(const FFMvdConvert *s)
{
    return s->range == AVCOL_RANGE_MPEG || s->range == AVCOL_RANGE_JPEG;
}

#endif /* AVFILTER_MVD_CONVERT_CONVERT_H */
