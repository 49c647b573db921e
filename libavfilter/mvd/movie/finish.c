/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdio.h>
#include <string.h>

#include "libavfilter/mvd/common/scratch.h"
#include "libavutil/avassert.h"
#include "libavutil/avstring.h"
#include "libavutil/pixdesc.h"

#include "finish.h"

#define EXACT_BITS 16

static int bits_of(enum AVPixelFormat format)
{
    return av_pix_fmt_desc_get(format)->comp[0].depth;
}

/* Filters want the range as a tag, not in the format's name. */
static void drop_jpeg_format(AVFrame *frame)
{
    const char *layout;
    char name[16];

    if (!av_strstart(av_get_pix_fmt_name(frame->format), "yuvj", &layout))
        return;
    snprintf(name, sizeof(name), "yuv%s", layout);
    frame->format      = av_get_pix_fmt(name);
    frame->color_range = AVCOL_RANGE_JPEG;
}

static void trim(AVFrame *frame, int width, int height)
{
    if (!av_depth_frame_fits(frame, width, height))
        return;
    frame->width  = width;
    frame->height = height;
}

/* Such a depth was coded as it came, whatever the size of its texture. */
static int has_source_size(const AVDepthInfo *info)
{
    return info->source_width == info->width && info->source_height == info->height;
}

int ff_mvd_finish_needs_texture(const AVDepthInfo *info, enum AVMvdDepthForm form)
{
    if (has_source_size(info))
        return 1;
    return info->exact && form == AV_MVD_DEPTH_RESTORED ? !!info->source_width : !!info->restore;
}

static int open_host(FFMvdFinish *f)
{
    const AVFilter *filter = avfilter_get_by_name("depthup");

    if (!filter)
        return AVERROR_FILTER_NOT_FOUND;
    if (!(f->graph = avfilter_graph_alloc()))
        return AVERROR(ENOMEM);
    f->graph->nb_threads = f->threads;
    return avfilter_graph_create_filter(&f->host, filter, f->name, NULL, NULL, f->graph);
}

static int make_flat_guide(FFMvdFinishView *v, int width, int height)
{
    int ret;

    if (v->flat && v->flat->width == width && v->flat->height == height)
        return 0;
    if ((ret = ff_mvd_scratch_gray(&v->flat, 8, width, height)) < 0)
        return ret;
    memset(v->flat->data[0], 0, (size_t)v->flat->linesize[0] * height);
    return 0;
}

/* Replaces a depth by one in coded form that has the given levels and their info. */
static int take_levels(FFMvdFinishView *v, AVFrame **depth, const AVFrame *levels)
{
    const enum AVPixelFormat format = ff_mvd_format("yuv420p", bits_of(levels->format));
    AVFrame *out;

    if (!v->neutral || v->neutral->format != format || v->neutral->width != levels->width ||
        v->neutral->height != levels->height) {
        av_frame_free(&v->neutral);
        if (!(v->neutral = ff_mvd_alloc_frame(format, levels->width, levels->height)))
            return AVERROR(ENOMEM);
        ff_mvd_fill_chroma(v->neutral);
    }
    out = av_frame_clone(v->neutral);
    if (!out || !(out->buf[1] = av_buffer_ref(levels->buf[0])) ||
        av_frame_copy_props(out, *depth) < 0 ||
        !av_depth_info_attach(out, av_depth_info_get(levels))) {
        av_frame_free(&out);
        return AVERROR(ENOMEM);
    }
    out->data[0]     = levels->data[0];
    out->linesize[0] = levels->linesize[0];
    av_frame_free(depth);
    *depth = out;
    return 0;
}

static int set_exact(AVFrame *depth, int exact)
{
    AVDepthInfo *info = av_depth_info_attach(depth, av_depth_info_get(depth));

    if (!info)
        return AVERROR(ENOMEM);
    info->exact = exact;
    return 0;
}

static int restore(FFMvdFinish *f, FFMvdFinishView *v, AVMvdViewFrames *frames)
{
    const AVDepthInfo *info = av_depth_info_get(frames->depth);
    /* After a join, a depth that must keep fewer bits carries its values for the next filter. */
    const int keeps_picture =
        info->exact &&
        (f->form == AV_MVD_DEPTH_PICTURE || (v->started && bits_of(v->depth_format) < EXACT_BITS));
    const AVFrame *levels = frames->depth;
    int ret;

    if (!frames->texture && (ret = make_flat_guide(v, info->width, info->height)) < 0)
        return ret;
    if (!frames->texture && info->restore && !info->exact)
        av_log_once(f->logctx, AV_LOG_WARNING, AV_LOG_DEBUG, &f->warned_of_guide,
                    "The depth of %s was coded to be restored by a texture, which is missing; "
                    "its edges are less exact\n",
                    f->name);
    if (keeps_picture && (ret = set_exact(frames->depth, 0)) < 0)
        return ret;
    ret = ff_mvd_apply_sei(f->host, &v->sei, frames->texture ? frames->texture : v->flat, &levels);
    if (ret < 0 || (levels != frames->depth && (ret = take_levels(v, &frames->depth, levels)) < 0))
        return ret;
    info = av_depth_info_get(frames->depth);
    trim(frames->depth, info->width, info->height);
    return keeps_picture ? set_exact(frames->depth, 1) : 0;
}

static int check_fit(const FFMvdFinish *f, const AVFrame *texture, const AVDepthInfo *info)
{
    if (av_depth_frame_fits(texture, info->width, info->height) || has_source_size(info))
        return 0;
    av_log(f->logctx, AV_LOG_ERROR,
           "The depth of %s was coded for a texture of %dx%d, but its texture is %dx%d\n", f->name,
           info->width, info->height, texture->width, texture->height);
    return AVERROR(EINVAL);
}

/* The first frames set the form of all that follow. */
static void settle(FFMvdFinish *f, FFMvdFinishView *v, const AVMvdViewFrames *frames)
{
    const AVFrame *picture = frames->texture ? frames->texture : frames->depth;

    if (!f->started) {
        f->started = 1;
        f->scales  = f->width > 0 && f->height > 0;
        f->width   = f->scales ? f->width : picture->width;
        f->height  = f->scales ? f->height : picture->height;
    }
    if (!f->scales && (picture->width != f->width || picture->height != f->height))
        av_log_once(f->logctx, AV_LOG_WARNING, AV_LOG_DEBUG, &f->warned_of_change,
                    "%s has pictures of %dx%d at %.2f s; scaling them to the first, %dx%d\n",
                    f->name, picture->width, picture->height,
                    (double)picture->pts * av_q2d(picture->time_base), f->width, f->height);
    if (v->started)
        return;
    v->started        = 1;
    v->texture_format = frames->texture ? frames->texture->format : AV_PIX_FMT_NONE;
    v->depth_format   = frames->depth ? frames->depth->format : AV_PIX_FMT_NONE;
    v->texture_scaler = (FFMvdScaler){.threads = f->threads};
    v->depth_scaler   = (FFMvdScaler){.threads = f->threads, .is_depth = 1};
}

static int conform(FFMvdFinish *f, FFMvdScaler *scaler, AVFrame **frame, enum AVPixelFormat format)
{
    const AVFrame *in = *frame;

    if (!in || (in->width == f->width && in->height == f->height && in->format == format))
        return 0;
    if (!scaler->graph && bits_of(in->format) > bits_of(format) &&
        !(scaler->is_depth && av_depth_info_get(in)->exact))
        av_log(f->logctx, AV_LOG_WARNING,
               "%s has %d bits from %.2f s on; rounding them to the %d of its start\n", f->name,
               bits_of(in->format), (double)in->pts * av_q2d(in->time_base), bits_of(format));
    return ff_mvd_scaler_run(scaler, frame, f->width, f->height, format);
}

int ff_mvd_finish_view(FFMvdFinish *f, int view, AVMvdViewFrames *frames, const AVDepthInfo *stated)
{
    FFMvdFinishView *v      = &f->views[view];
    const AVDepthInfo *info = frames->depth ? av_depth_info_get(frames->depth) : stated;
    int ret;

    av_assert0(frames->texture || frames->depth);
    if (frames->texture) {
        if (frames->depth && (ret = check_fit(f, frames->texture, info)) < 0)
            return ret;
        drop_jpeg_format(frames->texture);
        trim(frames->texture, info->width, info->height);
    }
    if (frames->depth) {
        drop_jpeg_format(frames->depth);
        if ((!f->graph && (ret = open_host(f)) < 0) || (ret = restore(f, v, frames)) < 0)
            return ret;
        if (frames->texture)
            frames->depth->sample_aspect_ratio = frames->texture->sample_aspect_ratio;
    }
    settle(f, v, frames);
    if ((ret = conform(f, &v->texture_scaler, &frames->texture, v->texture_format)) < 0)
        return ret;
    return conform(f, &v->depth_scaler, &frames->depth, v->depth_format);
}

void ff_mvd_finish_close(FFMvdFinish *f)
{
    for (FFMvdFinishView *v = f->views; v < f->views + AV_DEPTH_MAX_VIEWS; v++) {
        ff_mvd_apply_sei_uninit(&v->sei);
        av_frame_free(&v->flat);
        av_frame_free(&v->neutral);
        ff_mvd_scaler_close(&v->texture_scaler);
        ff_mvd_scaler_close(&v->depth_scaler);
    }
    avfilter_graph_free(&f->graph);
}
