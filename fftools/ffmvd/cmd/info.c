/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd info
 */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "libavutil/mvd_describe.h"
#include "libavutil/pixdesc.h"

#include "../input/coded.h"
#include "../input/reader.h"
#include "../output/json_doc.h"
#include "fftools/ffmvd/util/errors.h"

#include "verbs.h"

typedef struct Info {
    Reader reader;
    FrameSet first;
    const AVFrame *picture; ///< one of those
    int64_t bytes[MAX_TRACKS];
    int64_t frames, end; ///< of the first track; the latter in the reader's time base
} Info;

/* The reader decodes the first frame set; everything is counted as it passes, without decoding. */
static int measure(Info *info)
{
    Reader *r    = &info->reader;
    Input *input = &r->inputs[0];
    int ret;

    if ((ret = reader_next(r, &info->first)) < 0 ||
        (ret = input_read_videos(input, NULL, NULL)) < 0)
        return ret;
    for (int i = 0; i < 2 * r->nb_views; i++) {
        const AVMvdTrack *track = coded_track(r, i);
        const InputStream *totals;

        if (!track)
            continue;
        totals         = &input->streams[track->stream->index];
        info->bytes[i] = r->inter_view ? totals->layer_bytes[track->layer] : totals->bytes;
    }
    info->picture = info->first.frames[r->no_textures];
    info->frames  = input->streams[r->lanes[0].track.stream->index].packets;
    info->end     = input->streams[r->lanes[0].track.stream->index].end;
    return 0;
}

static double seconds_of(const Info *info)
{
    return (info->end - info->picture->pts) * av_q2d(info->reader.time_base);
}

/* Enhancements are numbered through the lanes, for one layer after the other. */
static int count_enhancements(const Reader *r)
{
    return (AV_MVD_MAX_LAYERS - 1) * 2 * r->nb_views;
}

static const AVStream *enhancement_of(const Reader *r, int number, int *lane)
{
    const AVMvdTrack *track = coded_track(r, *lane = number % (2 * r->nb_views));

    return track && track->enhancement
               ? input_enhancement(r->inputs, av_mvd_layer_base(track->enhancement->metadata),
                                   number / (2 * r->nb_views))
               : NULL;
}

static const char *kind_of(const Info *info, const AVStream *stream, int track)
{
    if (stream == info->reader.lanes[track].track.stream)
        return track & 1 ? "depth" : "texture";
    return track & 1 ? "depth enhancement" : "texture enhancement";
}

static void add_track(JsonDoc *json, const Info *info, const AVStream *stream, int track)
{
    const InputStream *totals = &info->reader.inputs[0].streams[stream->index];
    const AVMvdTrack *own     = coded_track(&info->reader, track);
    const int64_t bytes       = stream == own->stream ? info->bytes[track] : totals->bytes;

    json_doc_number(json, "index", stream->index);
    if (info->reader.inter_view)
        json_doc_number(json, "layer", own->layer);
    json_doc_text(json, "kind", kind_of(info, stream, track));
    json_doc_number(json, "view", track >> 1);
    json_doc_text(json, "codec", avcodec_get_name(stream->codecpar->codec_id));
    json_doc_number(json, "width", stream->codecpar->width);
    json_doc_number(json, "height", stream->codecpar->height);
    json_doc_text(json, "pixel_format", av_get_pix_fmt_name(own->first->format));
    json_doc_number(json, "frames", totals->packets);
    json_doc_number(json, "bytes", bytes);
    json_doc_number(json, "bit_rate", round(8 * bytes / seconds_of(info)));
}

static int print_json(const Info *info, const char *path)
{
    const Reader *r = &info->reader;
    JsonDoc json    = {0};

    json_doc_open(&json, NULL, '{');
    json_doc_text(&json, "file", path);
    json_doc_number(&json, "views", r->nb_views);
    json_doc_number(&json, "inter_view", r->inter_view);
    json_doc_number(&json, "rungs", r->movie->nb_rungs);
    json_doc_number(&json, "width", info->picture->width);
    json_doc_number(&json, "height", info->picture->height);
    json_doc_number(&json, "frames", info->frames);
    json_doc_number(&json, "frame_rate", av_q2d(r->rate));
    json_doc_number(&json, "duration", seconds_of(info));
    json_doc_open(&json, "tracks", '[');
    for (int i = 0; i < 2 * r->nb_views; i++) {
        const AVMvdTrack *track = coded_track(r, i);
        AVMvdField field;

        if (!track)
            continue;
        json_doc_open(&json, NULL, '{');
        add_track(&json, info, track->stream, i);
        if (i & 1) {
            const AVFrameSideData *sd =
                av_frame_get_side_data(track->first, AV_FRAME_DATA_DEPTH_INFO);

            json_doc_open(&json, "depth_info", '{');
            for (int j = 0; av_mvd_side_data_field(sd, j, &field) >= 0; j++)
                json_doc_number(&json, field.name, field.value);
            json_doc_close(&json);
        }
        json_doc_close(&json);
    }
    for (int number = 0, i; number < count_enhancements(r); number++) {
        const AVStream *stream = enhancement_of(r, number, &i);

        if (!stream)
            continue;
        json_doc_open(&json, NULL, '{');
        add_track(&json, info, stream, i);
        json_doc_close(&json);
    }
    json_doc_close(&json);
    return json_doc_print(&json);
}

static int print_text(const Info *info, const char *path)
{
    const Reader *r = &info->reader;

    printf("%s: %d view%s%s, %dx%d, %" PRId64 " frames at %.5g fps, %.2f s\n", path, r->nb_views,
           r->nb_views > 1 ? "s" : "", r->no_textures ? " of depth alone" : "",
           info->picture->width, info->picture->height, info->frames, av_q2d(r->rate),
           seconds_of(info));
    if (r->movie->nb_rungs > 1)
        printf("  rung %d of 0 to %d; --rung picks another\n", r->movie->rung,
               r->movie->nb_rungs - 1);
    for (int i = 0; i < 2 * r->nb_views; i++) {
        const AVMvdTrack *track = coded_track(r, i);
        const AVDepthInfo *own;

        if (!track)
            continue;
        own = i & 1 ? av_depth_info_get(track->first) : NULL;
        printf("  track %d", track->stream->index);
        if (r->inter_view)
            printf(" layer %d", track->layer);
        printf(": %-7s %d  %s %dx%d %d-bit  %9" PRId64 " bytes  %8.1f kbit/s",
               i & 1 ? "depth" : "texture", i >> 1,
               avcodec_get_name(track->stream->codecpar->codec_id), track->first->width,
               track->first->height, av_pix_fmt_desc_get(track->first->format)->comp[0].depth,
               info->bytes[i], info->bytes[i] / 125.0 / seconds_of(info));
        if (own)
            printf("  disparity %.4g:%.4g", own->focal * own->baseline * own->inv_far,
                   own->focal * own->baseline * own->inv_near);
        if (own && own->restore)
            printf("  restore %d", own->restore);
        if (own && own->source_unit)
            printf("  %.4g to %.4g m", own->source_near * own->source_unit,
                   own->source_far * own->source_unit);
        if (own && own->exact)
            printf("  with its values");
        else if (own && own->unregistered)
            printf("  with its depth camera's own values");
        putchar('\n');
    }
    for (int number = 0, i; number < count_enhancements(r); number++) {
        const AVStream *stream    = enhancement_of(r, number, &i);
        const InputStream *totals = stream ? &r->inputs[0].streams[stream->index] : NULL;

        if (totals)
            printf("  track %d: %s %d, for %" PRId64 " frames  %9" PRId64 " bytes  %8.1f kbit/s\n",
                   stream->index, kind_of(info, stream, i), i >> 1, totals->packets, totals->bytes,
                   totals->bytes / 125.0 / seconds_of(info));
    }
    return 0;
}

int verb_info(const Options *o)
{
    Info info = {0};
    int ret;

    if (!o->input)
        return FAIL(ERROR_USAGE, "Name the file to describe");
    if ((ret = reader_open_coded(&info.reader, o->input, UNSET, &o->source, 1)) >= 0 &&
        (ret = measure(&info)) >= 0)
        ret = (o->json ? print_json : print_text)(&info, o->input);
    frame_set_free(&info.first);
    reader_close(&info.reader);
    return ret;
}
