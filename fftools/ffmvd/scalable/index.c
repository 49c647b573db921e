/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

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
        AVStream *enhancement = input_enhancement(&x->input, i);

        x->tracks[i] = (IndexTrack){.base = bases[i], .enhancement = enhancement};
        if ((ret = input_want(&x->input, bases[i])) < 0 ||
            (enhancement && (ret = input_want(&x->input, enhancement)) < 0))
            return ret;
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
    x->gops[index_gop_at(x, seconds)].base_bytes += pkt->size + x->overhead;
    return 0;
}

static int note_packet(void *opaque, int stream, AVPacket *pkt)
{
    Index *x    = opaque;
    Entry entry = {.seconds = (double)pkt->pts * av_q2d(pkt->time_base),
                   .size    = pkt->size + x->overhead};
    int ret     = 0;

    if (pkt->pts == AV_NOPTS_VALUE)
        return FAIL(AVERROR_INVALIDDATA, "%s has a packet with no timestamp", x->input.path);
    x->other_bytes -= entry.size;
    x->sets_change |= parameter_sets_differ(x->input.format->streams[stream]->codecpar, pkt);
    for (int i = 0; i < x->nb_tracks; i++) {
        IndexTrack *t = &x->tracks[i];

        if (t->base->index == stream)
            return note_base(x, i, pkt, entry.seconds);
        if (!t->enhancement || t->enhancement->index != stream)
            continue;
        entry.number = t->nb_packets++;
        if ((ret = av_mvd_layer_follow(NULL, &t->chain, t->enhancement->codecpar, pkt,
                                       &entry.record)) > 0 &&
            !av_dynarray2_add((void **)&t->entries, &t->nb_entries, sizeof(entry),
                              (const uint8_t *)&entry))
            return AVERROR(ENOMEM);
    }
    return FFMIN(ret, 0);
}

int index_read(Index *x)
{
    int ret;

    x->other_bytes = (double)avio_size(x->input.format->pb);
    if ((ret = input_read_videos(&x->input, note_packet, x)) < 0)
        return ret;
    return x->end > x->start
               ? 0
               : FAIL(AVERROR_INVALIDDATA, "%s has no frames that last", x->input.path);
}

void index_close(Index *x)
{
    input_close(&x->input);
    for (int i = 0; i < MAX_TRACKS; i++)
        av_freep(&x->tracks[i].entries);
    av_freep(&x->gops);
}
