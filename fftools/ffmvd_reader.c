/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/depth_info.h"
#include "libavutil/mem.h"

#include "ffmvd.h"
#include "ffmvd_pairing.h"
#include "ffmvd_reader.h"

#define DEFAULT_DIVERGENCE 2.0

void moment_free(Moment *moment)
{
    for (int i = 0; i < MAX_TRACKS; i++)
        av_frame_free(&moment->frames[i]);
}

int moment_copy(Moment *dst, const Moment *src)
{
    moment_free(dst);
    for (int i = 0; i < MAX_TRACKS; i++)
        if (src->frames[i] && !(dst->frames[i] = av_frame_clone(src->frames[i])))
            return AVERROR(ENOMEM);
    return 0;
}

void trim_view(AVFrame **frames)
{
    const AVDepthInfo *info = av_depth_info_get(frames[1]);

    frames[0]->width  = info->width;
    frames[0]->height = info->height;
    frames[1]->width  = av_depth_info_coded(info, info->width);
    frames[1]->height = av_depth_info_coded(info, info->height);
}

int restore_view(Filter *enlarger, AVFrame **frames, int threads)
{
    const AVDepthInfo *info = av_depth_info_get(frames[1]);

    trim_view(frames);
    enlarger->name    = "depthup";
    enlarger->threads = threads;
    return info->scale > 1 || info->restore ? filter_run(enlarger, frames, &frames[1]) : 0;
}

/* Takes the pace from the first input that has one. */
static int set_timing(Reader *r, const SourceOptions *source)
{
    const Track *first = &r->lanes[0].track, *timed = NULL;
    const int64_t duration = first->input->format->duration;
    int untimed            = 0;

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
        r->origin = av_rescale_q(timed->stream->start_time, timed->stream->time_base, r->time_base);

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

/* Returns whether the options give a geometry. */
static int set_geometry(Filter *f, const SourceOptions *source, int view)
{
    const int rough             = !isnan(source->divergence) || !isnan(source->convergence);
    char numbers[MAX_LIST * 32] = "";

    if (!isnan(source->unknown))
        filter_set(f, "unknown", "%.0f", source->unknown);
    if (!isnan(source->focal))
        filter_set(f, "focal", "%.17g", source->focal);
    if (source->poses.count)
        filter_set_list(f, "pose", source->poses.items[view]);
    if (!source->cameras && !source->disparity.count && !rough)
        return 0;
    filter_set(f, "view", "%d", view);
    filter_set(f, "nb_views", "%d", source->textures.count);
    if (rough) {
        filter_set(f, "divergence", "%.17g",
                   isnan(source->divergence) ? DEFAULT_DIVERGENCE : source->divergence);
        if (!isnan(source->convergence))
            filter_set(f, "convergence", "%.17g", source->convergence);
        return 1;
    }
    if (!source->cameras) {
        filter_set(f, "far", "%.17g", source->disparity.items[0]);
        filter_set(f, "near", "%.17g", source->disparity.items[1]);
        return 1;
    }
    for (int i = 0; i < source->views.count; i++)
        av_strlcatf(numbers, sizeof(numbers), "%s%.17g", i ? "|" : "", source->views.items[i]);
    filter_set(f, "views", "%s", numbers);
    filter_set(f, "cameras", "%s", source->cameras);
    filter_set(f, "start_frame", "%.0f", source->start_frame);
    return 1;
}

int reader_open_source(Reader *r, const SourceOptions *source, int threads)
{
    int ret = options_check_source(source), raw = 0;

    *r = (Reader){.nb_views = source->textures.count, .threads = threads};
    for (int i = 0; i < 2 * r->nb_views && ret >= 0; i++) {
        const char *path = (i & 1 ? &source->depths : &source->textures)->items[i / 2];
        Input *input     = &r->inputs[r->nb_inputs++];
        AVStream *stream;

        if ((ret = input_open(input, path, source)) < 0)
            return ret;
        if (!input_videos(input, &stream, 1))
            return FAIL(AVERROR_INVALIDDATA, "%s has no video", path);
        raw |= input->raw;
        ret = track_open(&r->lanes[i].track, input, stream, threads);
        if (i & 1) {
            r->lanes[i].label = (Filter){.name = "setdepth", .label = path, .threads = threads};
            r->lanes[i].has_geometry = set_geometry(&r->lanes[i].label, source, i / 2);
        }
    }
    if (ret >= 0 && !raw && (source->size || source->pixel_format))
        return FAIL(ERROR_USAGE, "--size and --pix-fmt describe raw .yuv files, and there is none");
    return ret < 0 ? ret : set_timing(r, source);
}

int reader_open_coded(Reader *r, const char *path, int view, const SourceOptions *limits,
                      int threads)
{
    const SourceOptions timing = {.frames = limits->frames, .shortest = limits->shortest};
    AVStream *streams[MAX_TRACKS];
    int ret, count;

    *r = (Reader){.nb_inputs = 1, .coded = 1, .threads = threads};
    if ((ret = input_open(&r->inputs[0], path, NULL)) < 0)
        return ret;
    count = input_videos(&r->inputs[0], streams, MAX_TRACKS);
    if (!count || count & 1)
        return FAIL(AVERROR_INVALIDDATA,
                    "%s has %d video track%s, not a texture and a depth for each view; "
                    "was it made by 'ffmvd encode'?",
                    path, count, count == 1 ? "" : "s");
    if (view >= count / 2)
        return FAIL(AVERROR(EINVAL), "%s has no view %d; its views are 0 to %d", path, view,
                    count / 2 - 1);
    r->nb_views = view == UNSET ? count / 2 : 1;
    for (int i = 0; i < 2 * r->nb_views && ret >= 0; i++)
        ret =
            track_open(&r->lanes[i].track, &r->inputs[0], streams[i + 2 * FFMAX(view, 0)], threads);
    return ret < 0 ? ret : set_timing(r, &timing);
}

/* Gives a lone view with no camera the default geometry; anything else is an error. */
static int assume_camera(const Reader *r, Lane *lane, const AVFrame *depth)
{
    const char *path  = lane->track.input->path;
    AVDepthInfo *info = av_depth_info_alloc(NULL);
    int ret           = info ? AVERROR(ENOENT) : AVERROR(ENOMEM);

    /* The decoder leaves an SEI that it cannot read on the frame. */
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
    if (r->nb_views == 1 && !r->nb_moments) {
        av_log(NULL, AV_LOG_WARNING,
               "%s has no geometry; taking --divergence %g --convergence 0.5\n", path,
               DEFAULT_DIVERGENCE);
        filter_set(&lane->label, "divergence", "%g", DEFAULT_DIVERGENCE);
        lane->has_geometry = 1;
        return 0;
    }
    return FAIL(ERROR_USAGE,
                "%s needs a geometry: give --disparity FAR:NEAR, or --cameras FILE --views ...",
                path);
}

/* Labels the depth, checks it against its texture, and undoes what coding did to their shape. */
static int finish_view(Reader *r, int view, AVFrame **frames)
{
    Lane *lane = &r->lanes[2 * view + 1];
    const AVDepthInfo *info;
    int ret;

    if (!av_depth_info_get(frames[1]) && !lane->has_geometry &&
        (ret = assume_camera(r, lane, frames[1])) < 0)
        return ret;
    if (!r->coded && (ret = filter_run(&lane->label, &frames[1], &frames[1])) < 0)
        return ret;
    info = av_depth_info_get(frames[1]);
    if ((ret = av_depth_info_check(NULL, info, frames[1])) < 0)
        return ret;
    /* Only a coded texture may be padded. */
    if (!av_depth_frame_fits(frames[0], info->width, info->height) ||
        (lane->has_geometry &&
         (frames[0]->width != info->width || frames[0]->height != info->height)))
        return FAIL(AVERROR(EINVAL),
                    "The depth %s is %dx%d, but its texture %s is %dx%d; they must match",
                    lane->track.input->path, info->width, info->height, lane[-1].track.input->path,
                    frames[0]->width, frames[0]->height);
    if (av_depth_info_parallax(info) > FFMAX(2 * info->width, 64))
        return FAIL(
            AVERROR(EINVAL),
            "By this geometry, near and far points of %s differ by %.0f pixels between views, "
            "but the picture is %d pixels wide; check the units",
            lane->track.input->path, av_depth_info_parallax(info), info->width);
    return restore_view(&lane->enlarger, frames, r->threads);
}

int reader_next(Reader *r, Moment *moment)
{
    AVFrame **frames = moment->frames;
    int ret;

    moment_free(moment);
    if (interrupted())
        return AVERROR_EXIT;
    if (r->nb_moments >= r->max_frames)
        return AVERROR_EOF;
    if ((ret = pair_frames(r, frames)) < 0)
        return ret;
    for (int view = 0; view < r->nb_views; view++) {
        const AVFrame *texture = frames[2 * view];

        if ((ret = finish_view(r, view, &frames[2 * view])) < 0)
            return ret;
        if (texture->width != frames[0]->width || texture->height != frames[0]->height)
            return FAIL(AVERROR(EINVAL),
                        "%s is %dx%d, but %s is %dx%d; all views must have one size",
                        r->lanes[2 * view].track.input->path, texture->width, texture->height,
                        r->inputs[0].path, frames[0]->width, frames[0]->height);
    }
    r->nb_moments++;
    return 0;
}

void reader_count_mismatches(const Reader *r, int64_t *repeated, int64_t *dropped)
{
    *repeated = *dropped = 0;
    for (int i = 0; i < 2 * r->nb_views; i++) {
        const Lane *lane = &r->lanes[i];

        *repeated += lane->repeated;
        *dropped += lane->dropped;
        if (lane->repeated || lane->dropped)
            av_log(NULL, AV_LOG_WARNING,
                   "To follow the timestamps of %s, %" PRId64
                   " frames of %s were repeated and %" PRId64 " dropped\n",
                   r->inputs[0].path, lane->repeated, lane->track.input->path, lane->dropped);
    }
}

void reader_close(Reader *r)
{
    for (int i = 0; i < MAX_TRACKS; i++) {
        track_close(&r->lanes[i].track);
        filter_close(&r->lanes[i].label);
        filter_close(&r->lanes[i].enlarger);
        av_frame_free(&r->lanes[i].held);
        av_frame_free(&r->lanes[i].next);
    }
    for (int i = 0; i < r->nb_inputs; i++)
        input_close(&r->inputs[i]);
    r->nb_inputs = 0;
}
