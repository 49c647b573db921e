/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/depth_points.h"
#include "libavutil/parseutils.h"

#include "binding.h"

static void find_turn(const AVMvdMovie *movie, int32_t turn[4])
{
    const AVCodecParameters *par =
        av_mvd_movie_track(movie, 0, movie->has_textures ? AV_MVD_KIND_TEXTURE : AV_MVD_KIND_DEPTH)
            ->stream->codecpar;
    const AVPacketSideData *sd = av_packet_side_data_get(
        par->coded_side_data, par->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);

    for (int i = 0; i < 4 && sd && sd->size >= 9 * sizeof(*turn); i++)
        turn[i] = ((const int32_t *)sd->data)[i / 2 * 3 + i % 2];
}

static double find_start(const AVFormatContext *format)
{
    const AVDictionaryEntry *tag = av_dict_get(format->metadata, "creation_time", NULL, 0);
    int64_t time;

    return tag && av_parse_time(&time, tag->value, 0) >= 0 ? (double)time / AV_TIME_BASE : NAN;
}

int ffmvd_movie_open(AVMvdMovie **movie, const char *url, int threads, MovieFacts *facts)
{
    AVMvdMovie *m = *movie = av_mvd_movie_alloc();
    int ret;

    if (!m)
        return AVERROR(ENOMEM);
    m->threads = threads;
    if ((ret = av_mvd_movie_open(m, url, NULL)) < 0)
        return ret;
    *facts = (MovieFacts){.nb_views     = m->nb_views,
                          .has_textures = m->has_textures,
                          .time_base    = m->time_base,
                          .frame_rate   = m->frame_rate,
                          .turn         = {1, 0, 0, 1},
                          .start        = find_start(m->format)};
    find_turn(m, facts->turn);
    return 0;
}

void ffmvd_movie_select(AVMvdMovie *movie, unsigned views, int kinds, int form)
{
    movie->views = views;
    movie->kinds = kinds;
    movie->form  = form;
}

int ffmvd_depth_describe(const AVFrame *depth, const AVFrame *first, DepthFacts *facts)
{
    const AVDepthInfo *info = av_depth_info_get(depth);

    if (!info) {
        av_log(NULL, AV_LOG_ERROR, "The depth has no description; was its SEI removed?\n");
        return AVERROR_INVALIDDATA;
    }
    *facts = (DepthFacts){.bits       = info->source_bits,
                          .integer    = info->source_integer,
                          .has_values = info->exact || info->unregistered,
                          .unit       = info->source_unit};
    av_depth_info_source_size(info, &facts->width, &facts->height);
    facts->has_lens =
        !info->unregistered && av_depth_info_intrinsics(info, av_depth_info_get(first),
                                                        facts->width, facts->height, facts->lens);
    return 0;
}

int ffmvd_depth_points(float *points, const AVFrame *metres, const AVFrame *depth,
                       const AVFrame *first)
{
    return av_depth_points(NULL, points, metres, av_depth_info_get(depth),
                           av_depth_info_get(first));
}
