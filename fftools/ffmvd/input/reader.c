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

#include "coded.h"
#include "depth_alone.h"
#include "../av/colour.h"
#include "reader.h"
#include "pairing.h"
#include "source.h"
#include "stereo_source.h"
#include "trim_scale.h"

/* Takes the pace from the first input that has one. */
static int set_timing(Reader *r, const SourceOptions *source)
{
    const Track *first = &r->lanes[0].track, *timed = NULL;
    int untimed = 0;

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

    return 0;
}

static void set_limits(Reader *r)
{
    const Track *first     = &r->lanes[0].track;
    const int64_t duration = first->input->format->duration;
    double frames          = (double)first->stream->nb_frames;

    if (first->input->untimed && !first->stream->nb_frames)
        frames = (double)first->stream->duration;
    else if (duration > 0 && !first->stream->nb_frames)
        frames = (double)av_rescale_q(duration, AV_TIME_BASE_Q, av_inv_q(r->rate));
    r->shortest        = r->source.shortest;
    r->max_frames      = r->source.frames;
    r->expected_frames = (int64_t)av_clipd(frames - round(r->source.start * av_q2d(r->rate)), 0,
                                           FFMIN(r->max_frames, INT_MAX));
}

/* The one file of a SOURCE that says no more than its name, which may then be a coded file. */
static const char *lone_file_of(const SourceOptions *source)
{
    SourceOptions rest = *source;

    rest.textures.count = rest.depths.count = 0;
    rest.max_error                          = -1;
    if (source->textures.count + source->depths.count != 1 || source_is_given(&rest))
        return NULL;
    return source->textures.count ? source->textures.items[0] : source->depths.items[0];
}

static int open_source(Reader *r)
{
    const SourceOptions source = r->source;
    const char *lone_file      = lone_file_of(&source);
    int ret                    = lone_file ? coded_probe(lone_file) : 0;

    if (ret) {
        r->no_textures = !source.textures.count;
        return ret < 0 ? ret : coded_open(r, lone_file, UNSET);
    }
    if (source.rung > 0)
        return FAIL(ERROR_USAGE, "--rung is for the playlist of a coded file");
    ret = source.depths.count && !source.textures.count ? depth_alone_open(r) : source_open(r);
    return ret < 0 ? ret : set_timing(r, &source);
}

int reader_open_source(Reader *r, const SourceOptions *source, int threads)
{
    int ret;

    *r = (Reader){.nb_views = source->textures.count, .threads = threads, .source = *source};
    if ((ret = open_source(r)) < 0)
        return ret;
    set_limits(r);
    return 0;
}

int reader_open_coded(Reader *r, const char *path, int view, const SourceOptions *limits,
                      int threads)
{
    int ret;

    *r = (Reader){.threads = threads, .source = *limits};
    if ((ret = coded_open(r, path, view)) < 0)
        return ret;
    set_limits(r);
    return 0;
}

int reader_need_textures(const Reader *r, const char *purpose)
{
    return r->no_textures ? FAIL(AVERROR(EINVAL), "%s is depth alone, and %s needs a texture",
                                 r->inputs[0].path, purpose)
                          : 0;
}

/* The decoder leaves an SEI that it cannot read on the frame. */
static int check_sei(const Lane *lane, const AVFrame *depth)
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
    return 0;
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

static int turn_view(Lane *lanes, AVFrame **frames)
{
    const char *paths[2] = {lanes[0].track.input->path, lanes[1].track.input->path};
    const int turn       = autorotate_turn_of(frames[0], paths[0]);
    const int own        = turn < 0 ? turn : autorotate_turn_of(frames[1], paths[1]);
    const int ret = own < 0 ? own : autorotate_frame(&lanes[0].turner, &frames[0], turn, paths[0]);

    if (ret < 0 || lanes[1].packed)
        return ret;
    if (!lanes[1].turner.started && !own && turn & TURN_TRANSPOSE &&
        lies_across(frames[0], frames[1])) {
        av_log(NULL, AV_LOG_WARNING,
               "%s has no rotation tag, but has the shape in which %s is stored; turning both\n",
               paths[1], paths[0]);
        lanes[1].turns_along = 1;
    }
    return autorotate_frame(&lanes[1].turner, &frames[1], lanes[1].turns_along ? turn : own,
                            paths[1]);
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
    ret = turn_view(lanes, frames);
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
    int ret;

    if ((width != frames[1]->width || height != frames[1]->height) &&
        (ret = resample_depth(r, lane, &frames[1], width, height)) < 0)
        return ret;
    if (width != texture->width || height != texture->height) {
        lane->enlarger.name    = "depthup";
        lane->enlarger.threads = r->threads;
        if ((ret = filter_run(&lane->enlarger, frames, &frames[1])) < 0)
            return ret;
    }
    frames[1]->sample_aspect_ratio = texture->sample_aspect_ratio;
    return 0;
}

/* Labels the depth, checks it against its texture, and undoes what coding did to their shape. */
static int label_view(Reader *r, int view, AVFrame **frames)
{
    Lane *lane              = &r->lanes[2 * view + 1];
    const AVDepthInfo *info = av_depth_info_get(frames[1]);
    int ret                 = info ? 0 : check_sei(lane, frames[1]);

    if (ret < 0 || (ret = source_label(r, view, frames)) < 0)
        return ret;
    info = av_depth_info_get(frames[1]);
    if ((lane->has_geometry ||
         (info->source_width == info->width && info->source_height == info->height &&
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

/* The depth is its own texture while it is labelled, and that gives it its size. */
static int finish_depth_alone(Reader *r, int view, AVFrame **frames)
{
    Lane *lane       = &r->lanes[2 * view];
    const char *path = lane->track.input->path;
    int ret          = autorotate_turn_of(frames[0], path);

    if (ret < 0 || (ret = autorotate_frame(&lane->turner, &frames[0], ret, path)) < 0)
        return ret;
    drop_jpeg_format(frames[0]);
    av_frame_unref(frames[1]);
    if ((ret = av_frame_ref(frames[1], frames[0])) < 0)
        return ret;
    if (av_depth_info_get(frames[0]) && av_depth_info_get(frames[0])->scale > 1)
        return FAIL(AVERROR(EINVAL), "%s is reduced depth; give it by itself, with no geometry",
                    path);
    ret = label_view(r, view, frames);
    av_frame_free(&frames[0]);
    return ret;
}

/* Coded depth describes its picture as that is stored, so it is turned last. */
static int finish_view(Reader *r, int view, AVFrame **frames)
{
    Lane *lanes = &r->lanes[2 * view];
    int ret;

    if (r->no_textures)
        return finish_depth_alone(r, view, frames);
    if (av_depth_info_get(frames[1]) && !source_has_geometry(&r->source) && !lanes[1].packed)
        return (ret = label_view(r, view, frames)) < 0 ? ret : turn_view(lanes, frames);
    return (ret = show_view(r, lanes, frames)) < 0 ? ret : label_view(r, view, frames);
}

static int finish_source(Reader *r, AVFrame **frames)
{
    if (r->stereo) {
        drop_jpeg_format(frames[0]);
        drop_jpeg_format(frames[2]);
        return stereo_source_finish(r, frames);
    }
    for (int view = 0; view < r->nb_views; view++) {
        const AVDepthInfo *stated = av_depth_info_get(frames[2 * view + 1]);
        const AVFrame *picture, *first;
        int ret;

        if (stated && stated->nb_views > r->nb_views)
            av_log_once(NULL, AV_LOG_WARNING, AV_LOG_DEBUG, &r->warned_of_views,
                        "%s states %d views, and only %d are taken; to take all, give a file as "
                        "the one -t, with nothing that describes it\n",
                        r->lanes[2 * view + 1].track.input->path, stated->nb_views, r->nb_views);
        if ((ret = finish_view(r, view, &frames[2 * view])) < 0)
            return ret;
        first   = frames[r->no_textures];
        picture = frames[2 * view + r->no_textures];
        if (picture->width != first->width || picture->height != first->height)
            return FAIL(AVERROR(EINVAL),
                        "%s is %dx%d, but %s is %dx%d; all views must have one size",
                        r->lanes[2 * view].track.input->path, picture->width, picture->height,
                        r->inputs[0].path, first->width, first->height);
    }
    return 0;
}

/* A turn that mirrors the pictures also reverses the order of their cameras. */
static int sort_mirrored(const Reader *r, AVFrame **frames)
{
    AVMvdViewFrames views[MAX_VIEWS];
    int ret;

    if (!r->lanes[0].turner.turn || r->to_source ||
        av_depth_info_get(frames[1])->view <= av_depth_info_get(frames[2 * r->nb_views - 1])->view)
        return 0;
    for (int i = 0; i < r->nb_views; i++)
        views[i] = (AVMvdViewFrames){frames[2 * i], frames[2 * i + 1]};
    ret = av_mvd_view_frames_reverse(views, r->nb_views);
    for (int i = 0; i < r->nb_views; i++) {
        frames[2 * i]     = views[i].texture;
        frames[2 * i + 1] = views[i].depth;
    }
    return ret;
}

/* Each depth follows its texture's rotation. */
static int finish_coded(Reader *r, AVFrame **frames)
{
    const char *path = r->inputs[0].path;

    for (int i = 0; i < 2 * r->nb_views; i += 2) {
        const int turn = autorotate_turn_of(frames[i + r->no_textures], path);
        int ret;

        if (turn < 0)
            return turn;
        if ((ret = coded_bound_values(r, frames[i + 1])) < 0)
            return ret;
        if (r->no_textures)
            r->lanes[i].turner.turn = turn;
        else if ((ret = autorotate_frame(&r->lanes[i].turner, &frames[i], turn, path)) < 0)
            return ret;
        if (!r->to_source &&
            (ret = autorotate_frame(&r->lanes[i + 1].turner, &frames[i + 1], turn, path)) < 0)
            return ret;
    }
    return sort_mirrored(r, frames);
}

int reader_next(Reader *r, FrameSet *frame_set)
{
    AVFrame **frames = frame_set->frames;
    int ret;

    frame_set_free(frame_set);
    if (interrupted())
        return AVERROR_EXIT;
    if (r->nb_frame_sets >= r->max_frames)
        return AVERROR_EOF;
    if ((ret = trim_next(r, frame_set)) < 0 ||
        (ret = r->movie ? finish_coded(r, frames) : finish_source(r, frames)) < 0 ||
        (ret = scale_frames(r, frames)) < 0)
        return ret;
    r->nb_frame_sets++;
    return 0;
}

int reader_seek(Reader *r, int64_t number, int64_t pts)
{
    int ret = pairing_seek(r, number, pts);

    /* The labels count the frames that they have seen, to look up cameras. */
    for (int i = 1; i < 2 * r->nb_views && r->source.cameras && !r->movie && ret >= 0; i += 2)
        ret = av_opt_set_int(r->lanes[i].label.context->priv, "start_frame",
                             (int64_t)r->source.start_frame + number - r->nb_frame_sets, 0);
    r->nb_frame_sets = number;
    return ret;
}

void reader_count_mismatches(const Reader *r, int64_t *repeated, int64_t *dropped)
{
    if (r->movie) {
        av_mvd_movie_mismatches(r->movie, repeated, dropped);
        if (*repeated || *dropped)
            av_log(NULL, AV_LOG_WARNING,
                   "To follow the timestamps of %s, %" PRId64
                   " frames of its other tracks were repeated and %" PRId64 " dropped\n",
                   r->inputs[0].path, *repeated, *dropped);
        return;
    }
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
    stereo_source_close(r);
    av_mvd_movie_free(&r->movie);
    for (int i = 0; i < MAX_TRACKS; i++) {
        track_close(&r->lanes[i].track);
        filter_close(&r->lanes[i].label);
        filter_close(&r->lanes[i].floater);
        filter_close(&r->lanes[i].fitter);
        filter_close(&r->lanes[i].scaler);
        filter_close(&r->lanes[i].enlarger);
        autorotate_close(&r->lanes[i].turner);
        unpacker_close(&r->lanes[i].unpacker);
    }
    for (int i = 0; i < r->nb_inputs; i++)
        input_close(&r->inputs[i]);
    r->nb_inputs = 0;
}
