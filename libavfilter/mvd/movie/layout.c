/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A track is a depth if its first keyframe has the depth SEI. In a file, the nth depth belongs to
 * the nth texture. In a ladder that holds among the tracks of one program or, where there is only
 * one, of one size; and a view that comes a second time starts another rung.
 */

#include <stdlib.h>

#include "libavcodec/mvd_layer.h"
#include "libavcodec/mvd_views.h"
#include "libavutil/mem.h"
#include "libavutil/view_groups.h"

#include "layout.h"

#define NO_RUNG (-1)

typedef struct Track {
    AVStream *stream;
    int program; ///< the first that has it, or -1
    int nb_layers, is_depth;
    AVDepthInfo infos[AV_VIEW_STACK_MAX];
    int width, height; ///< of its view, with the padding
    int taken;         ///< a texture that has its depth

    /* Of a depth. */
    const struct Track *texture;
    int rung; ///< the index of the rung's first depth
} Track;

typedef struct Finder {
    FFMvdDemux *demux;
    void *logctx;
    const char *name;
    Track *tracks;
    int nb_tracks, nb_depths;
    int is_ladder;
} Finder;

static int find_program(const AVFormatContext *format, const AVStream *stream)
{
    for (unsigned p = 0; p < format->nb_programs; p++)
        for (unsigned i = 0; i < format->programs[p]->nb_stream_indexes; i++)
            if (format->programs[p]->stream_index[i] == (unsigned)stream->index)
                return (int)p;
    return -1;
}

static int list_tracks(Finder *f)
{
    const AVFormatContext *format = f->demux->format;

    for (unsigned i = 0; i < f->demux->nb_queues; i++) {
        AVStream *stream = format->streams[i];
        int ret;

        if (stream->codecpar->codec_type != AVMEDIA_TYPE_VIDEO ||
            stream->disposition & AV_DISPOSITION_ATTACHED_PIC ||
            av_mvd_layer_base(stream->metadata) >= 0)
            continue;
        if ((ret = ff_mvd_demux_want(f->demux, stream)) < 0)
            return ret;
        f->tracks[f->nb_tracks++] =
            (Track){.stream = stream, .program = find_program(format, stream), .rung = NO_RUNG};
    }
    return 0;
}

static int probe_track(Finder *f, Track *t)
{
    const AVCodecParameters *par = t->stream->codecpar;
    AVPacket *pkt;
    int ret = ff_mvd_demux_peek(f->demux, t->stream, &pkt);

    if (ret == AVERROR_EOF) {
        av_log(f->logctx, AV_LOG_ERROR, "Track %d of %s has no frames, or no keyframe\n",
               t->stream->index, f->name);
        return AVERROR_INVALIDDATA;
    }
    if (ret < 0)
        return ret;
    t->nb_layers = FFMAX(av_mvd_packet_layers(par, pkt, NULL), 1);
    for (int layer = 0; layer < t->nb_layers; layer++) {
        ret = av_mvd_packet_depth_info(f->logctx, par, pkt, layer, &t->infos[layer]);
        if (!layer && (!ret || ret == AVERROR(ENOENT)))
            break;
        if (ret <= 0) {
            av_log(f->logctx, AV_LOG_ERROR, "Cannot use the depth in %s\n", f->name);
            return ret && ret != AVERROR(ENOENT) ? ret : AVERROR_INVALIDDATA;
        }
        t->is_depth = 1;
    }
    f->nb_depths += t->is_depth;
    t->width  = FFALIGN(t->is_depth ? t->infos[0].width : par->width, 2);
    t->height = FFALIGN(t->is_depth ? t->infos[0].height : par->height, 2);
    return 0;
}

static int check_counts(const Finder *f)
{
    const int count = f->nb_tracks;

    if (f->nb_depths && (f->is_ladder || f->nb_depths == count || 2 * f->nb_depths == count))
        return 0;
    for (int i = 1; i < count && count % 2 == 0; i += 2) {
        if (f->tracks[i].is_depth)
            continue;
        av_log(f->logctx, AV_LOG_ERROR,
               "Track %d of %s has no depth SEI; was it made by 'ffmvd encode'?\n",
               f->tracks[i].stream->index, f->name);
        return AVERROR_INVALIDDATA;
    }
    av_log(f->logctx, AV_LOG_ERROR,
           "%s has %d video track%s, not a texture and a depth for each view; "
           "was it made by 'ffmvd encode'? A stereo video goes to ffmvd with -t\n",
           f->name, count, count == 1 ? "" : "s");
    return AVERROR_INVALIDDATA;
}

/* A playlist of one rung is read as a file is. Its tracks' sizes may be those of a later segment.
 */
static int is_ladder(const Finder *f)
{
    const AVFormatContext *format = f->demux->format;
    unsigned views                = 0;

    for (const Track *t = f->tracks; t < f->tracks + f->nb_tracks; t++)
        views |= (unsigned)t->is_depth << (t->infos[0].view & (AV_DEPTH_MAX_VIEWS - 1));
    return (ff_mvd_demux_is_playlist(format) || format->nb_programs > 1) &&
           (av_popcount(views) < f->nb_depths || 2 * f->nb_depths < f->nb_tracks);
}

static int may_share_rung(const Finder *f, const Track *a, const Track *b)
{
    if (!f->is_ladder)
        return 1;
    if (f->demux->format->nb_programs > 1)
        return a->program == b->program;
    return a->width == b->width && a->height == b->height;
}

static const Track *take_texture(const Finder *f, const Track *depth)
{
    for (Track *t = f->tracks; t < f->tracks + f->nb_tracks; t++) {
        if (t->is_depth || t->taken || !may_share_rung(f, t, depth))
            continue;
        t->taken = 1;
        return t;
    }
    return NULL;
}

static int rung_has_view(const Finder *f, int rung, int view)
{
    for (const Track *t = f->tracks; t < f->tracks + f->nb_tracks; t++)
        if (t->rung == rung && t->infos[0].view == view)
            return 1;
    return 0;
}

static int find_rung(const Finder *f, int depth)
{
    const Track *t = &f->tracks[depth];

    for (int i = 0; i < depth; i++)
        if (f->tracks[i].rung == i && may_share_rung(f, &f->tracks[i], t) &&
            !(f->is_ladder && rung_has_view(f, i, t->infos[0].view)))
            return i;
    return depth;
}

/* Returns the number of rungs. */
static int form_rungs(const Finder *f)
{
    int count = 0;

    for (int i = 0; i < f->nb_tracks; i++) {
        Track *t = &f->tracks[i];

        if (!t->is_depth)
            continue;
        t->texture = take_texture(f, t);
        if (!t->texture && f->nb_depths < f->nb_tracks)
            continue;
        t->rung = find_rung(f, i);
        count += t->rung == i;
    }
    return count;
}

static int64_t bit_rate_of(const Track *depth)
{
    const AVStream *stream        = (depth->texture ? depth->texture : depth)->stream;
    const AVDictionaryEntry *rate = av_dict_get(stream->metadata, "variant_bitrate", NULL, 0);

    return rate ? strtoll(rate->value, NULL, 10) : 0;
}

static int is_better(const Track *a, const Track *b)
{
    const int64_t larger = (int64_t)a->width * a->height - (int64_t)b->width * b->height;

    if (larger)
        return larger > 0;
    return bit_rate_of(a) != bit_rate_of(b) ? bit_rate_of(a) > bit_rate_of(b) : a < b;
}

/* Returns the rung that this many are better than. */
static int rung_by_rank(const Finder *f, int rank)
{
    for (int i = 0; i < f->nb_tracks; i++) {
        int better = 0;

        for (int j = 0; j < f->nb_tracks; j++)
            better += f->tracks[j].rung == j && is_better(&f->tracks[j], &f->tracks[i]);
        if (f->tracks[i].rung == i && better == rank)
            return i;
    }
    return NO_RUNG;
}

static AVMvdTrack describe(const Finder *f, const Track *t, int layer)
{
    const AVFormatContext *format = f->demux->format;
    AVMvdTrack track              = {.stream = t->stream, .layer = layer};

    for (unsigned i = 0; i < format->nb_streams && t->nb_layers == 1 && !track.enhancement; i++)
        if (format->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
            av_mvd_layer_base(format->streams[i]->metadata) == t - f->tracks)
            track.enhancement = format->streams[i];
    return track;
}

static int add_views(const Finder *f, FFMvdLayout *layout, const Track *depth)
{
    const Track *texture = depth->texture;

    if (texture && depth->nb_layers > 1 && texture->nb_layers != depth->nb_layers) {
        av_log(f->logctx, AV_LOG_ERROR,
               "Track %d of %s has %d layer%s where the inter-view layout has %d; "
               "were its tracks taken from different files?\n",
               texture->stream->index, f->name, texture->nb_layers,
               texture->nb_layers == 1 ? "" : "s", depth->nb_layers);
        return AVERROR_INVALIDDATA;
    }
    if (layout->nb_views + depth->nb_layers > AV_DEPTH_MAX_VIEWS) {
        av_log(f->logctx, AV_LOG_ERROR, "%s has more views than the limit of %d\n", f->name,
               AV_DEPTH_MAX_VIEWS);
        return AVERROR_INVALIDDATA;
    }
    if (depth->nb_layers > 1)
        layout->inter_view = AV_VIEW_GROUPS_VERSION;
    for (int i = 0; i < depth->nb_layers; i++) {
        /* Of three views, the third layer has the left one. */
        const int layer       = depth->nb_layers == 3 ? (i + 2) % 3 : i;
        FFMvdLayoutView *view = &layout->views[layout->nb_views++];

        view->texture = texture ? describe(f, texture, layer) : (AVMvdTrack){0};
        view->depth   = describe(f, depth, layer);
        view->info    = depth->infos[layer];
    }
    return 0;
}

static int compare_views(const void *a, const void *b)
{
    return ((const FFMvdLayoutView *)a)->info.view - ((const FFMvdLayoutView *)b)->info.view;
}

/* Views that were coded apart may have the same number, and then stay as they are stored. */
static void sort_views(FFMvdLayout *layout)
{
    FFMvdLayoutView *views = layout->views;
    unsigned numbers       = 0;

    layout->mirrored = layout->nb_views > 1;
    for (int i = 0; i < layout->nb_views; i++) {
        numbers |= 1U << (views[i].info.view & (AV_DEPTH_MAX_VIEWS - 1));
        layout->mirrored &= !i || views[i].info.view < views[i - 1].info.view;
    }
    if (av_popcount(numbers) == layout->nb_views)
        qsort(views, layout->nb_views, sizeof(*views), compare_views);
    for (int i = 0; i < layout->nb_views; i++)
        views[i].texture.info = views[i].depth.info = &views[i].info;
}

static int is_used(const FFMvdLayout *layout, const AVStream *stream)
{
    for (int i = 0; i < layout->nb_views; i++)
        if (layout->views[i].texture.stream == stream || layout->views[i].depth.stream == stream)
            return 1;
    return 0;
}

static int find(Finder *f, FFMvdLayout *layout, int rank)
{
    int rung, ret = list_tracks(f);

    if (ret < 0)
        return ret;
    for (int i = 0; i < f->nb_tracks; i++)
        if ((ret = probe_track(f, &f->tracks[i])) < 0)
            return ret;
    f->is_ladder = is_ladder(f);
    if ((ret = check_counts(f)) < 0)
        return ret;
    if (!(layout->nb_rungs = form_rungs(f))) {
        av_log(f->logctx, AV_LOG_ERROR, "No rung of %s has a texture and a depth of one size\n",
               f->name);
        return AVERROR_INVALIDDATA;
    }
    if ((rung = rung_by_rank(f, rank)) == NO_RUNG) {
        av_log(f->logctx, AV_LOG_ERROR, "%s has no rung %d; its rungs are 0 to %d\n", f->name, rank,
               layout->nb_rungs - 1);
        return AVERROR(EINVAL);
    }
    for (int i = 0; i < f->nb_tracks; i++)
        if (f->tracks[i].rung == rung && (ret = add_views(f, layout, &f->tracks[i])) < 0)
            return ret;
    for (int i = 0; i < f->nb_tracks; i++)
        if (!is_used(layout, f->tracks[i].stream))
            ff_mvd_demux_ignore(f->demux, f->tracks[i].stream);
    sort_views(layout);
    return 0;
}

int ff_mvd_layout_find(FFMvdLayout *layout, FFMvdDemux *demux, int rung)
{
    Finder f = {
        .demux  = demux,
        .logctx = demux->source.logctx,
        .name   = demux->source.name,
        .tracks = av_calloc(demux->nb_queues + 1, sizeof(*f.tracks)),
    };
    const int ret = f.tracks ? find(&f, layout, rung) : AVERROR(ENOMEM);

    av_free(f.tracks);
    return ret;
}

void ff_mvd_layout_check_views(const FFMvdLayout *layout, const FFMvdDemuxSource *source)
{
    const FFMvdLayoutView *first = layout->views;
    const int may_have_had_layers =
        !layout->inter_view && first->depth.stream->codecpar->codec_id == AV_CODEC_ID_HEVC;

    if (layout->nb_views < first->info.nb_views)
        av_log(source->logctx, AV_LOG_WARNING,
               "%s has only %d of the %d views that it states. %s; copy the original with "
               "ffmpeg -map 0 -c copy\n",
               source->name, layout->nb_views, first->info.nb_views,
               may_have_had_layers
                   ? "Tracks were left out, or a tool such as mkvmerge dropped its MV-HEVC layers"
                   : "Tracks were left out");
}
