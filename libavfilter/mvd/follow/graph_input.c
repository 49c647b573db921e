/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/buffersrc.h"
#include "libavfilter/filters.h"
#include "libavutil/avstring.h"
#include "libavutil/mvd/frames.h"
#include "libavutil/mvd/resample/restore.h"

#include "graph_input.h"
#include "placement.h"

int av_mvd_graph_input_moves(const AVFilterContext *filter)
{
    int moves = !!ff_mvd_placement_moves(filter->filter);

    for (unsigned i = 0; i < filter->nb_outputs && filter->nb_inputs == 1; i++)
        if (filter->outputs[i])
            moves |= av_mvd_graph_input_moves(filter->outputs[i]->dst);
    return moves;
}

/* As all are that our decoders give for depth. */
static int is_native_planar(enum AVPixelFormat format)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(format);

    return desc->nb_components == av_pix_fmt_count_planes(format) && !desc->comp[0].shift &&
           !(desc->flags & ~(AV_PIX_FMT_FLAG_PLANAR | AV_PIX_FMT_FLAG_BE)) &&
           (desc->comp[0].depth == 8 || !!(desc->flags & AV_PIX_FMT_FLAG_BE) == AV_HAVE_BIGENDIAN);
}

/* Keeps the first pixel of each block, in place. */
static void thin(const FFMvdPlane *plane, int scale)
{
    for (int y = 0; y * scale < plane->height; y++)
        for (int x = 0; x * scale < plane->width; x++)
            ff_mvd_set_level(plane, ff_mvd_line(plane, y), x,
                             ff_mvd_level_at(plane, ff_mvd_line(plane, y * scale), x * scale));
}

/* out has room for the whole picture, and is cut to the even size that an encoder would give. */
static int resample(AVFrame *out, const AVFrame *in, AVDepthInfo info, int scale)
{
    const FFMvdPlane from = ff_mvd_plane(in, 0, av_depth_info_coded(&info, info.width),
                                         av_depth_info_coded(&info, info.height));
    const FFMvdPlane to   = ff_mvd_plane(out, 0, info.width, info.height);
    int ret, width, height;
    FFMvdDSP dsp;

    avpriv_mvd_dsp_init(&dsp);
    if ((ret = av_frame_copy_props(out, in)) < 0 ||
        (ret = avpriv_mvd_enlarge(&dsp, &to, &from, info.scale, info.cosited, 0, to.height)) < 0)
        return ret;
    info.scale   = scale;
    info.cosited = scale > 1;
    if (scale > 1)
        thin(&to, scale);
    width       = av_depth_info_coded(&info, info.width);
    height      = av_depth_info_coded(&info, info.height);
    out->width  = FFALIGN(width, 2);
    out->height = FFALIGN(height, 2);
    ff_mvd_fill_chroma(out);
    ff_mvd_repeat_borders(out, width, height);
    return av_depth_info_attach(out, &info) ? 0 : AVERROR(ENOMEM);
}

static int change_scale(AVFrame *frame, const AVDepthInfo *info, int scale)
{
    AVFrame *out =
        ff_mvd_alloc_frame(frame->format, FFALIGN(info->width, 2), FFALIGN(info->height, 2));
    const int ret = out ? resample(out, frame, *info, scale) : AVERROR(ENOMEM);

    if (ret >= 0) {
        av_frame_unref(frame);
        av_frame_move_ref(frame, out);
    }
    av_frame_free(&out);
    return ret;
}

/* Whether all that comes of a link meets a texture that info describes, in a filter that enlarges.
 */
static int reaches_its_texture(const AVFilterLink *link, const AVDepthInfo *info)
{
    const AVFilterContext *next = link->dst;
    const int input             = FF_INLINK_IDX(link);

    if (av_match_name(next->filter->name, "depthup,viewpsnr,viewsynth"))
        return input & 1 && FFALIGN(next->inputs[input - 1]->w, 2) == FFALIGN(info->width, 2) &&
               FFALIGN(next->inputs[input - 1]->h, 2) == FFALIGN(info->height, 2);
    if (!next->nb_outputs || !(next->filter->flags & AVFILTER_FLAG_METADATA_ONLY))
        return 0;
    for (unsigned i = 0; i < next->nb_outputs; i++)
        if (!reaches_its_texture(next->outputs[i], info))
            return 0;
    return 1;
}

static int resize_source(AVFilterContext *source, const AVFrame *frame, int *width, int *height)
{
    AVBufferSrcParameters *parameters = av_buffersrc_parameters_alloc();
    int ret;

    if (!parameters)
        return AVERROR(ENOMEM);
    parameters->width = *width = frame->width;
    parameters->height = *height = frame->height;
    ret                          = av_buffersrc_parameters_set(source, parameters);
    av_free(parameters);
    return ret;
}

int av_mvd_graph_input_fit(AVMvdGraphInput *input, AVFilterContext *source, AVFrame *frame,
                           int *width, int *height)
{
    const AVDepthInfo *info = av_depth_info_get(frame);
    int scale, ret;

    if (!info || !is_native_planar(frame->format) ||
        !av_depth_frame_fits(frame, av_depth_info_coded(info, info->width),
                             av_depth_info_coded(info, info->height)))
        return 0;
    scale = info->scale;
    if (input->moves) {
        scale = 1;
    } else if (source && scale != input->scale && info->width == input->width &&
               info->height == input->height) {
        if (!reaches_its_texture(source->outputs[0], info))
            scale = input->scale;
        else if ((ret = resize_source(source, frame, width, height)) < 0)
            return ret;
    }
    input->width  = info->width;
    input->height = info->height;
    input->scale  = scale;
    return scale == info->scale ? 0 : change_scale(frame, info, scale);
}
