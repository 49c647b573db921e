/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>

#include "libavutil/mem.h"

#include "../output/output.h"
#include "../av/parameter_sets.h"
#include "fftools/ffmvd/util/errors.h"

#include "index.h"

#define SLACK 0.002 /* seconds by which containers may round two tracks apart */

int index_open(Index *x, const char *path)
{
    AVStream *bases[MAX_TRACKS];
    int ret;

    *x = (Index){.start = INFINITY};
    if ((ret = input_open(&x->input, path, NULL)) < 0)
        return ret;
    if (!input_is_file(&x->input))
        return FAIL(ERROR_USAGE, "A file is read twice to be cut, and %s is a pipe", path);
    x->nb_tracks = input_videos(&x->input, bases, MAX_TRACKS);
    x->overhead  = output_packet_overhead(path);
    if (!x->nb_tracks || x->nb_tracks & 1)
        return FAIL(AVERROR_INVALIDDATA,
                    "%s has no texture and depth; was it made by 'ffmvd encode --scalable'?", path);
    x->rate = av_guess_frame_rate(x->input.format, bases[0], NULL);
    if (x->rate.num <= 0 || x->rate.den <= 0)
        x->rate = (AVRational){25, 1};
    for (int i = 0; i < x->nb_tracks; i++) {
        IndexTrack *t = &x->tracks[i];

        t->nb_layers = 1;
        while (t->nb_layers < AV_MVD_MAX_LAYERS &&
               input_enhancement(&x->input, i, t->nb_layers - 1))
            t->nb_layers++;
        for (int layer = 0; layer < t->nb_layers; layer++) {
            AVStream *stream =
                layer ? input_enhancement(&x->input, i, t->nb_layers - 1 - layer) : bases[i];

            t->layers[layer].stream = stream;
            if ((ret = input_want(&x->input, stream)) < 0)
                return ret;
        }
    }
    return 0;
}

int index_gop_at(const Index *x, double seconds)
{
    int low = 0, high = x->nb_gops - 1;

    while (low < high) {
        const int middle = (low + high + 1) / 2;

        if (x->gops[middle].start <= seconds + SLACK)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static int note_base(Index *x, int track, const AVPacket *pkt, double seconds)
{
    const IndexGop gop = {.start = seconds};

    if ((!x->nb_gops || (!track && pkt->flags & AV_PKT_FLAG_KEY &&
                         seconds > x->gops[x->nb_gops - 1].start + SLACK)) &&
        !av_dynarray2_add((void **)&x->gops, &x->nb_gops, sizeof(gop), (const uint8_t *)&gop))
        return AVERROR(ENOMEM);
    if (!track) {
        x->start = FFMIN(x->start, seconds);
        x->end   = FFMAX(x->end,
                         seconds + (pkt->duration > 0 ? (double)pkt->duration * av_q2d(pkt->time_base)
                                                      : 1 / av_q2d(x->rate)));
    }
    return 0;
}

static int add_entry(Index *x, int track, int layer, const AVPacket *pkt)
{
    IndexLayer *l                = &x->tracks[track].layers[layer];
    const AVCodecParameters *own = l->stream->codecpar;
    Entry entry                  = {.number  = l->nb_packets++,
                                    .seconds = (double)pkt->pts * av_q2d(pkt->time_base),
                                    .size    = pkt->size + x->overhead};
    int ret;

    entry.bare_size = entry.size;
    if (layer) {
        if ((ret = av_mvd_layer_follow(NULL, &l->chain, own, pkt, &entry.record)) <= 0)
            return ret;
        entry.bare_size -= av_mvd_layer_record_size(own, pkt);
        entry.own_hash = av_mvd_layer_read_hash(own, pkt);
    } else if ((ret = note_base(x, track, pkt, entry.seconds)) < 0) {
        return ret;
    }
    return av_dynarray2_add((void **)&l->entries, &l->nb_entries, sizeof(entry),
                            (const uint8_t *)&entry)
               ? 0
               : AVERROR(ENOMEM);
}

static int note_packet(void *opaque, int stream, AVPacket *pkt)
{
    Index *x = opaque;

    if (pkt->pts == AV_NOPTS_VALUE)
        return FAIL(AVERROR_INVALIDDATA, "%s has a packet with no timestamp", x->input.path);
    x->other_bytes -= pkt->size + x->overhead;
    x->sets_change |= parameter_sets_differ(x->input.format->streams[stream]->codecpar, pkt);
    for (int track = 0; track < x->nb_tracks; track++)
        for (int layer = 0; layer < x->tracks[track].nb_layers; layer++)
            if (x->tracks[track].layers[layer].stream->index == stream)
                return add_entry(x, track, layer, pkt);
    return 0;
}

static void count_as_base(Index *x, const IndexLayer *l, int sign)
{
    for (int i = 0; i < l->nb_entries; i++)
        x->gops[index_gop_at(x, l->entries[i].seconds)].base_bytes +=
            sign * l->entries[i].bare_size;
}

int index_read(Index *x)
{
    int ret;

    x->other_bytes = (double)avio_size(x->input.format->pb);
    if ((ret = input_read_videos(&x->input, note_packet, x)) < 0)
        return ret;
    for (int track = 0; track < x->nb_tracks; track++)
        count_as_base(x, x->tracks[track].layers, 1);
    return x->end > x->start
               ? 0
               : FAIL(AVERROR_INVALIDDATA, "%s has no frames that last", x->input.path);
}

int index_can_be_base(const IndexTrack *t, int layer)
{
    const IndexLayer *l = &t->layers[layer];

    for (int i = 0; i < l->nb_entries; i++)
        if (l->entries[i].own_hash < 0)
            return 0;
    return l->nb_entries == l->nb_packets && l->nb_entries == t->layers[0].nb_entries;
}

void index_set_base(Index *x, int track, int layer)
{
    IndexTrack *t = &x->tracks[track];

    count_as_base(x, &t->layers[t->base], -1);
    count_as_base(x, &t->layers[t->base = layer], 1);
}

static int by_time(const void *a, const void *b)
{
    const double apart = ((const Entry *)a)->seconds - ((const Entry *)b)->seconds;

    return (apart > SLACK) - (apart < -SLACK);
}

/* The records tell of the file's base. */
static int rebase(IndexTrack *t)
{
    const IndexLayer *base = &t->layers[t->base];
    Entry *sorted          = av_memdup(base->entries, base->nb_entries * sizeof(*sorted));

    if (!sorted)
        return AVERROR(ENOMEM);
    qsort(sorted, base->nb_entries, sizeof(*sorted), by_time);
    for (Entry *entry = t->entries; entry < t->entries + t->nb_entries; entry++) {
        const Entry *under = bsearch(entry, sorted, base->nb_entries, sizeof(*sorted), by_time);

        if (!under) {
            av_free(sorted);
            return FAIL(AVERROR_INVALIDDATA, "The layers of a track differ in time at %.3f s",
                        entry->seconds);
        }
        entry->record.base_hash = under->own_hash;
        entry->record.view_gain -= under->record.view_gain;
        entry->record.plain_gain -= under->record.plain_gain;
    }
    av_free(sorted);
    return 0;
}

int index_set_enhancement(IndexTrack *t, int layer)
{
    av_freep(&t->entries);
    t->enhancement = layer;
    t->nb_entries  = layer ? t->layers[layer].nb_entries : 0;
    if (!t->nb_entries)
        return 0;
    if (!(t->entries = av_memdup(t->layers[layer].entries, t->nb_entries * sizeof(*t->entries))))
        return AVERROR(ENOMEM);
    return t->base ? rebase(t) : 0;
}

void index_close(Index *x)
{
    input_close(&x->input);
    for (IndexTrack *t = x->tracks; t < x->tracks + MAX_TRACKS; t++) {
        av_freep(&t->entries);
        for (int layer = 0; layer < AV_MVD_MAX_LAYERS; layer++)
            av_freep(&t->layers[layer].entries);
    }
    av_freep(&x->gops);
}
