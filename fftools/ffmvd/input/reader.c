/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "libavutil/avstring.h"
#include "libavutil/depth_info.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "../util/errors.h"

#include "coded_tracks.h"
#include "../av/colour.h"
#include "reader.h"
#include "pairing.h"
#include "source.h"

/* Takes the pace from the first input that has one. */
static int set_timing(Reader *r, const SourceOptions *source)
{
    const Track *first = &r->lanes[0].track, *timed = NULL;
    const int64_t duration = first->input->format->duration;
    int untimed            = 0;

    pairing_set_epochs(r);
    for (int i = 2 * r->nb_views - 1; i >= 0; i--) {
        untimed |= r->lanes[i].track.input->untimed;
        if (!r->lanes[i].track.input->untimed)
            timed = &r->lanes[i].track;
    }
    if (source->rate.num && !untimed)
        return FAIL(ERROR_USAGE,
                    "--fps is for images and raw files, and these inputs have their own timing");
    r->rate = source->rate;
    if (timed && (timed == first || !r->rate.num))
        r->rate = av_guess_frame_rate(timed->input->format, timed->stream, NULL);
    if (r->rate.num <= 0 || r->rate.den <= 0)
        r->rate = (AVRational){25, 1};
    r->untimed_rate = source->rate.num ? source->rate : r->rate;
    r->time_base    = timed == first ? first->stream->time_base : av_inv_q(r->rate);
    if (timed && timed->stream->start_time != AV_NOPTS_VALUE)
        r->origin = av_rescale_q(timed->stream->start_time - timed->input->epoch,
                                 timed->stream->time_base, r->time_base);

    r->source.pair     = source->pair;
    r->shortest        = source->shortest;
    r->max_frames      = source->frames;
    r->expected_frames = first->stream->nb_frames;
    if (!r->expected_frames && first->input->untimed)
        r->expected_frames = FFMAX(first->stream->duration, 0);
    else if (!r->expected_frames && duration > 0)
        r->expected_frames = av_rescale_q(duration, AV_TIME_BASE_Q, av_inv_q(r->rate));
    r->expected_frames = FFMIN(r->expected_frames, r->max_frames);
    return 0;
}

int reader_open_source(Reader *r, const SourceOptions *source, int threads)
{
    int ret;

    *r  = (Reader){.nb_views = source->textures.count, .threads = threads, .source = *source};
    ret = source_open(r);
    return ret < 0 ? ret : set_timing(r, source);
}

int reader_open_coded(Reader *r, const char *path, int view, const SourceOptions *limits,
                      int threads)
{
    const SourceOptions timing = {
        .frames = limits->frames, .shortest = limits->shortest, .pair = limits->pair};
    int ret;

    *r = (Reader){.nb_inputs = 1, .coded = 1, .threads = threads};
    if ((ret = input_open(&r->inputs[0], path, NULL)) < 0 || (ret = coded_tracks_open(r, view)) < 0)
        return ret;
    return set_timing(r, &timing);
}

/* The decoder leaves an SEI that it cannot read on the frame. */
static int check_sei(const Reader *r, const Lane *lane, const AVFrame *depth)
{
    const char *path  = lane->track.input->path;
    AVDepthInfo *info = av_depth_info_alloc(NULL);
    int ret           = info ? AVERROR(ENOENT) : AVERROR(ENOMEM);

    for (int i = 0; i < depth->nb_side_data && ret == AVERROR(ENOENT); i++)
        if (depth->side_data[i]->type == AV_FRAME_DATA_SEI_UNREGISTERED)
            ret = av_depth_info_from_sei(NULL, info, depth->side_data[i]->data,
                                         depth->side_data[i]->size);
    av_free(info);
    if (ret < 0 && ret != AVERROR(ENOENT))
        return FAIL(ret, "Cannot use the depth in %s", path);
    if (r->coded)
        return FAIL(AVERROR_INVALIDDATA,
                    "Track %d of %s has no depth SEI; was it made by 'ffmvd encode'?",
                    lane->track.stream->index, path);
    return 0;
}

/* Depth that carries its exact values is rendered from those, not from its picture. */
static int take_exact(const Reader *r, Lane *lane, AVFrame **depth)
{
    int width, height;

    if (!lane->label.name) {
        av_depth_info_source_size(av_depth_info_get(*depth), &width, &height);
        lane->label = (Filter){
            .name = "depthconvert", .label = lane->track.input->path, .threads = r->threads};
        filter_set(&lane->label, "to", "exact");
        filter_set(&lane->label, "size", "%dx%d", width, height);
    }
    return filter_run(&lane->label, depth, depth);
}

/* How unlike the shapes of two pictures are. */
static double shape_error(int width, int height, const AVFrame *other)
{
    return fabs(log((double)width * other->height / height / other->width));
}

/* Whether a depth has the shape of its texture only when turned by a quarter. */
static int lies_across(const AVFrame *texture, const AVFrame *depth)
{
    return shape_error(depth->height, depth->width, texture) < 0.05 &&
           shape_error(depth->width, depth->height, texture) > 0.15;
}

static int turn_view(const Reader *r, Lane *lanes, AVFrame **frames)
{
    const char *paths[2] = {lanes[0].track.input->path, lanes[1].track.input->path};
    const int turn       = autorotate_turn_of(frames[0], paths[0]);
    const int own        = turn < 0 ? turn : autorotate_turn_of(frames[1], paths[1]);
    const int ret = own < 0 ? own : autorotate_frame(&lanes[0].turner, &frames[0], turn, paths[0]);

    if (ret < 0 || lanes[1].packed || r->to_source)
        return ret;
    if (!lanes[1].turner.started && !own && turn & TURN_TRANSPOSE &&
        lies_across(frames[0], frames[1])) {
        av_log(NULL, AV_LOG_WARNING,
               "%s has no rotation tag, but has the shape in which %s is stored; turning both\n",
               paths[1], paths[0]);
        lanes[1].turns_along = 1;
    }
    return autorotate_frame(&lanes[1].turner, &frames[1],
                            lanes[1].turns_along || r->coded ? turn : own, paths[1]);
}

/* Filters and the scaler want the range as a tag, not in the format's name. */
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

/* Makes a view's frames, as decoded, the two pictures that the user sees. */
static int show_view(const Reader *r, Lane *lanes, AVFrame **frames)
{
    int ret;

    drop_jpeg_format(frames[0]);
    drop_jpeg_format(frames[1]);
    ret = turn_view(r, lanes, frames);
    if (ret >= 0 && lanes[1].packed)
        ret =
            unpack(&lanes[0].unpacker, frames, &r->source, lanes[0].track.input->path, r->threads);
    if (ret < 0)
        return ret;
    if (lies_across(frames[0], frames[1]))
        return FAIL(AVERROR(EINVAL),
                    "As displayed, the depth %s is %dx%d and its texture %s is %dx%d; "
                    "rotate one of them, or tag it with ffmpeg's -display_rotation",
                    lanes[1].track.input->path, frames[1]->width, frames[1]->height,
                    lanes[0].track.input->path, frames[0]->width, frames[0]->height);
    return colour_from_linear(&lanes[0].floater, &frames[0], r->threads);
}

/* Takes the nearest samples, so that no two surfaces mix. */
static int resample_depth(const Reader *r, Lane *lane, AVFrame **depth, int width, int height)
{
    AVDepthInfo *info;
    int ret;

    if (!lane->fitter.name) {
        lane->fitter = (Filter){
            .name = "scale", .threads = r->threads, .convert = 1, .format = (*depth)->format};
        filter_set(&lane->fitter, "size", "%dx%d", width, height);
        filter_set(&lane->fitter, "flags", "neighbor+accurate_rnd");
    }
    if ((ret = filter_run(&lane->fitter, depth, depth)) < 0)
        return ret;
    if (!(info = av_depth_info_attach(*depth, av_depth_info_get(*depth))))
        return AVERROR(ENOMEM);
    av_depth_info_resize(info, width, height);
    return 0;
}

/* The length to resample a side of the depth to. depthup enlarges by more than a pixel. */
static int fitted_length(int depth, int texture)
{
    return depth + 1 < texture ? depth : texture;
}

/* Brings levels that have their source's size to that of the texture, which has no padding. */
static int fit_depth(const Reader *r, Lane *lane, AVFrame **frames)
{
    const AVFrame *texture = frames[0];
    const int width        = fitted_length(frames[1]->width, texture->width);
    const int height       = fitted_length(frames[1]->height, texture->height);
    int ret                = 0;

    if (width != frames[1]->width || height != frames[1]->height)
        ret = resample_depth(r, lane, &frames[1], width, height);
    if (ret >= 0 && (width != texture->width || height != texture->height)) {
        lane->enlarger.name    = "depthup";
        lane->enlarger.threads = r->threads;
        ret                    = filter_run(&lane->enlarger, frames, &frames[1]);
    }
    if (ret >= 0)
        frames[1]->sample_aspect_ratio = texture->sample_aspect_ratio;
    return ret;
}

/* Labels the depth, checks it against its texture, and undoes what coding did to their shape. */
static int label_view(Reader *r, int view, AVFrame **frames)
{
    Lane *lane              = &r->lanes[2 * view + 1];
    const AVDepthInfo *info = av_depth_info_get(frames[1]);
    int ret = info ? 0 : check_sei(r, lane, frames[1]), unpadded = 0;

    if (ret >= 0 && !r->coded) {
        ret      = source_label(r, view, frames);
        unpadded = lane->has_geometry;
    } else if (ret >= 0 && info && info->exact && !r->to_source &&
               av_depth_frame_fits(frames[0], info->width, info->height)) {
        frame_set_trim_view(frames);
        ret      = take_exact(r, lane, &frames[1]);
        unpadded = 1;
    }
    if (ret < 0)
        return ret;
    info = av_depth_info_get(frames[1]);
    if ((unpadded || (info->source_width == info->width && info->source_height == info->height &&
                      !av_depth_frame_fits(frames[0], info->width, info->height))) &&
        (ret = fit_depth(r, lane, frames)) < 0)
        return ret;
    info = av_depth_info_get(frames[1]);
    if ((ret = av_depth_info_check(NULL, info, frames[1])) < 0)
        return ret;
    if (!av_depth_frame_fits(frames[0], info->width, info->height))
        return FAIL(AVERROR(EINVAL),
                    "The depth %s was coded for a texture of %dx%d, but %s is %dx%d",
                    lane->track.input->path, info->width, info->height, lane[-1].track.input->path,
                    frames[0]->width, frames[0]->height);
    if (!info->source_unit && av_depth_info_parallax(info) > FFMAX(2 * info->width, 64))
        return FAIL(
            AVERROR(EINVAL),
            "By this geometry, near and far points of %s differ by %.0f pixels between views, "
            "but the picture is %d pixels wide; check the units",
            lane->track.input->path, av_depth_info_parallax(info), info->width);
    return frame_set_restore_view(&lane->enlarger, frames, r->threads);
}

/* Coded depth describes its picture as that is stored, so it is turned last. */
static int finish_view(Reader *r, int view, AVFrame **frames)
{
    Lane *lanes = &r->lanes[2 * view];
    int ret;

    if (r->coded ||
        (av_depth_info_get(frames[1]) && !source_has_geometry(&r->source) && !lanes[1].packed))
        return (ret = label_view(r, view, frames)) < 0 ? ret : turn_view(r, lanes, frames);
    return (ret = show_view(r, lanes, frames)) < 0 ? ret : label_view(r, view, frames);
}

int reader_next(Reader *r, FrameSet *frame_set)
{
    AVFrame **frames = frame_set->frames;
    int ret;

    frame_set_free(frame_set);
    if (interrupted())
        return AVERROR_EXIT;
    if (r->nb_moments >= r->max_frames)
        return AVERROR_EOF;
    if ((ret = pairing_next(r, frames)) < 0)
        return ret;
    for (int i = 1; i < 2 * r->nb_views && r->coded; i += 2)
        if (!r->lanes[i].first && !(r->lanes[i].first = av_frame_clone(frames[i])))
            return AVERROR(ENOMEM);
    for (int i = 0; i < 2 * r->nb_views; i++)
        if (r->lanes[i].enhancer.name &&
            (ret = filter_run(&r->lanes[i].enhancer, &frames[i], &frames[i])) < 0)
            return ret;
    for (int view = 0; view < r->nb_views; view++) {
        const AVFrame *texture;

        if ((ret = finish_view(r, view, &frames[2 * view])) < 0)
            return ret;
        texture = frames[2 * view];
        if (texture->width != frames[0]->width || texture->height != frames[0]->height)
            return FAIL(AVERROR(EINVAL),
                        "%s is %dx%d, but %s is %dx%d; all views must have one size",
                        r->lanes[2 * view].track.input->path, texture->width, texture->height,
                        r->inputs[0].path, frames[0]->width, frames[0]->height);
    }
    r->nb_moments++;
    return 0;
}

int reader_seek(Reader *r, int64_t number, int64_t pts)
{
    int ret = pairing_seek(r, number, pts);

    /* The labels count the frames that they have seen, to look up cameras. */
    for (int i = 1; i < 2 * r->nb_views && r->source.cameras && ret >= 0; i += 2)
        ret = av_opt_set_int(r->lanes[i].label.context->priv, "start_frame",
                             (int64_t)r->source.start_frame + number - r->nb_moments, 0);
    r->nb_moments = number;
    return ret;
}

void reader_count_mismatches(const Reader *r, int64_t *repeated, int64_t *dropped)
{
    *repeated = *dropped = 0;
    for (int i = 0; i < 2 * r->nb_views; i++) {
        const Lane *lane = &r->lanes[i];
        int64_t again, never;

        pairing_mismatches(r, lane, &again, &never);
        *repeated += again;
        *dropped += never;
        if (again || never)
            av_log(NULL, AV_LOG_WARNING,
                   "To follow the timestamps of %s, %" PRId64
                   " frames of %s were repeated and %" PRId64 " dropped\n",
                   r->inputs[0].path, again, lane->track.input->path, never);
    }
}

void reader_close(Reader *r)
{
    pairing_close(r);
    for (int i = 0; i < MAX_TRACKS; i++) {
        track_close(&r->lanes[i].track);
        filter_close(&r->lanes[i].label);
        filter_close(&r->lanes[i].floater);
        filter_close(&r->lanes[i].fitter);
        filter_close(&r->lanes[i].enhancer);
        filter_close(&r->lanes[i].enlarger);
        av_frame_free(&r->lanes[i].first);
        autorotate_close(&r->lanes[i].turner);
        unpacker_close(&r->lanes[i].unpacker);
    }
    for (int i = 0; i < r->nb_inputs; i++)
        input_close(&r->inputs[i]);
    r->nb_inputs = 0;
}
