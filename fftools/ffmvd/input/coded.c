/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavcodec/mvd_views.h"
#include "libavutil/depth_samples.h"
#include "libavutil/mem.h"

#include "../util/errors.h"

#include "coded.h"

/* Returns whether the stream's first keyframe has the SEI. */
static int is_depth(Input *input, const AVStream *stream)
{
    AVDepthInfo *info = av_depth_info_alloc(NULL);
    AVPacket *pkt     = NULL;
    int ret           = AVERROR(ENOMEM);

    while (info && (ret = input_packet(input, stream, 1, &pkt)) >= 0 &&
           !(pkt->flags & AV_PKT_FLAG_KEY))
        av_packet_free(&pkt);
    if (ret >= 0)
        ret = av_mvd_packet_depth_info(NULL, stream->codecpar, pkt, 0, info);
    av_packet_free(&pkt);
    av_free(info);
    return ret == AVERROR_EOF || ret == AVERROR(ENOENT) ? 0 : ret;
}

/* Any other mix of tracks is left to the rules for a SOURCE. */
static int has_coded_layout(Input *input)
{
    AVStream *streams[MAX_TRACKS];
    const int nb_videos = input_videos(input, streams, MAX_TRACKS);
    int count = 0, nb_depths = 0, ret;

    for (int i = 0; i < nb_videos; i++) {
        const enum AVCodecID codec = streams[i]->codecpar->codec_id;

        if (codec != AV_CODEC_ID_H264 && codec != AV_CODEC_ID_HEVC)
            continue;
        if ((ret = input_want(input, streams[i])) < 0)
            return ret;
        streams[count++] = streams[i];
    }
    for (int i = 0; i < count; i++) {
        if ((ret = is_depth(input, streams[i])) < 0)
            return ret;
        nb_depths += ret;
    }
    return nb_depths &&
           (nb_depths == nb_videos || 2 * nb_depths == nb_videos || input->format->nb_programs > 1);
}

int coded_probe(const char *path)
{
    Input input;
    int ret;

    if (!input_may_be_coded(path))
        return 0;
    if ((ret = input_open(&input, path, NULL)) >= 0)
        ret = has_coded_layout(&input);
    input_close(&input);
    return ret;
}

static int read_packet(void *input, AVPacket *pkt)
{
    return input_lend_packet(input, pkt);
}

static int seek_file(void *opaque, int stream, int64_t timestamp)
{
    Input *input = opaque;

    return input_seek(input, stream < 0 ? NULL : input->format->streams[stream], timestamp);
}

static int open_movie(Reader *r, Input *input)
{
    AVMvdMovie *movie = r->movie = av_mvd_movie_alloc();
    int ret;

    if (!movie)
        return AVERROR(ENOMEM);
    movie->logctx             = NULL;
    movie->interrupt_callback = input->format->interrupt_callback;
    movie->rung               = (int)r->source.rung;
    movie->format             = input->format;
    movie->opaque             = input;
    movie->read_packet        = read_packet;
    movie->seek_file          = seek_file;
    movie->threads            = r->threads;
    movie->pair               = FFMAX(r->source.pair, AV_PAIRING_AUTO);
    movie->shortest           = r->source.shortest;
    movie->ask_time           = "--pair time";
    movie->ask_index          = "--pair index";
    movie->ask_shortest       = "--shortest";
    if ((ret = input_lend(input)) < 0)
        return ret;
    return av_mvd_movie_open(movie, input->path, NULL);
}

const AVMvdTrack *coded_track(const Reader *r, int lane)
{
    return av_mvd_movie_track(r->movie, r->first_view + lane / 2,
                              lane & 1 ? AV_MVD_KIND_DEPTH : AV_MVD_KIND_TEXTURE);
}

int coded_open(Reader *r, const char *path, int view)
{
    Input *input = &r->inputs[r->nb_inputs++];
    int ret;

    if ((ret = input_open(input, path, NULL)) < 0 || (ret = open_movie(r, input)) < 0)
        return ret;
    if (view >= r->movie->nb_views)
        return FAIL(AVERROR(EINVAL), "%s has no view %d; its views are 0 to %d", path, view,
                    r->movie->nb_views - 1);
    r->first_view = FFMAX(view, 0);
    r->nb_views   = view == UNSET ? r->movie->nb_views : 1;
    r->inter_view = r->movie->inter_view;
    r->no_textures |= !r->movie->has_textures;
    r->movie->views = view == UNSET ? UINT_MAX : 1U << view;
    if (r->no_textures)
        r->movie->kinds = AV_MVD_KIND_DEPTH;
    for (int i = 0; i < 2 * r->nb_views; i++) {
        const AVMvdTrack *track = coded_track(r, r->no_textures ? i | 1 : i);

        r->lanes[i].track = (Track){.input = input, .stream = track->stream};
    }
    input_keep_program(input, r->lanes[0].track.stream);
    r->time_base = r->movie->time_base;
    r->rate      = r->movie->frame_rate;
    return 0;
}

/* Verbs set to_source after the reader has opened. */
static AVMvdMovie *ready_movie(const Reader *r)
{
    r->movie->form = r->to_source ? AV_MVD_DEPTH_PICTURE : AV_MVD_DEPTH_RESTORED;
    input_end_trial(r->movie->opaque);
    return r->movie;
}

int coded_next(Reader *r, AVFrame **frames)
{
    AVMvdViewFrames views[AV_DEPTH_MAX_VIEWS] = {0};
    const int ret                             = av_mvd_movie_read(ready_movie(r), views);

    if (ret == AVERROR_EOF && !r->nb_frame_sets && !(r->source.start > 0))
        return FAIL(AVERROR_INVALIDDATA, "No frame of %s can be decoded", r->inputs[0].path);
    if (ret < 0)
        return ret;
    for (int view = 0; view < r->nb_views; view++) {
        frames[2 * view]     = views[r->first_view + view].texture;
        frames[2 * view + 1] = views[r->first_view + view].depth;
    }
    for (int i = 0; i < 2 * r->nb_views; i++)
        if (frames[i])
            frames[i]->pict_type = AV_PICTURE_TYPE_NONE; /* else encoders would copy it */
    return 0;
}

int coded_bound_values(const Reader *r, AVFrame *depth)
{
    const AVDepthInfo *info        = av_depth_info_get(depth);
    const AVFrameSideData *message = av_depth_samples_get(depth);
    const double max_error         = r->source.max_error;
    AVDepthSamples samples         = {.reserved = info->has_hole ? &info->source_hole : NULL};
    int ret;

    if (max_error < 0 || r->source.coded_bits)
        return 0;
    if (!info->exact || !message)
        return FAIL(ERROR_USAGE,
                    "%s has no exact values for --max-error to keep; --depth-crf 0 keeps its depth "
                    "as it is",
                    r->inputs[0].path);
    if (max_error == 0)
        return 0;
    av_depth_info_source_size(info, &samples.width, &samples.height);
    if ((ret = av_depth_samples_alloc(&samples)) >= 0 &&
        (ret = av_depth_samples_read(NULL, &samples, message->data, message->size)) >= 0)
        ret = av_depth_samples_attach(depth, &samples,
                                      info->source_integer ? floor(max_error) : max_error,
                                      info->source_bits <= 16);
    av_depth_samples_free(&samples);
    return ret;
}

int coded_seek(Reader *r, int64_t pts)
{
    return av_mvd_movie_seek(ready_movie(r), pts);
}
