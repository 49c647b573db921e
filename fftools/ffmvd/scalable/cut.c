/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mem.h"

#include "fftools/ffmvd/util/errors.h"

#include "cut.h"
#include "packet_gain.h"

static int window_of(const Cut *cut, const Entry *entry)
{
    return cut->by_gop ? index_gop_at(cut->index, entry->seconds) : 0;
}

static double weight_of(const Cut *cut, int track)
{
    return packet_gain_weight(track, cut->index->nb_tracks / 2, cut->nb_virtual);
}

double cut_rank_gain(const Cut *cut, int track, const AVMvdLayerRecord *record)
{
    return weight_of(cut, track) *
           (cut->order == ORDER_MSE ? record->plain_gain : record->view_gain);
}

int cut_count_windows(const Cut *cut)
{
    return cut->by_gop ? cut->index->nb_gops : 1;
}

CutWindow cut_window(const Cut *cut, int window)
{
    const Index *x     = cut->index;
    const double start = window ? x->gops[window].start : x->start;
    const double end   = window + 1 < cut_count_windows(cut) ? x->gops[window + 1].start : x->end;
    CutWindow w = {start - x->start, end - x->start, .share = (end - start) / (x->end - x->start)};

    w.budget = trace_bytes(cut->trace, w.start, w.end);
    w.fixed  = w.share * x->other_bytes;
    for (int gop = window; gop < (cut->by_gop ? window + 1 : x->nb_gops); gop++)
        w.fixed += x->gops[gop].base_bytes;
    return w;
}

/* Makes pieces, from `first` on, of the entries of one GOP of a track. */
static int add_gop(const Cut *cut, int track, Entry *entries, int count, int first,
                   int window_start)
{
    const AVCodecParameters *picture = cut->index->tracks[0].layers[0].stream->codecpar;
    double *worth                    = av_calloc(count, 3 * sizeof(*worth));
    uint8_t *references              = av_malloc(count);
    int ret = AVERROR(ENOMEM), parent = -1;

    if (!worth || !references)
        goto end;
    for (int i = 0; i < count; i++) {
        const AVMvdLayerRecord *record = &entries[i].record;

        cut->entries[first + i] = &entries[i];
        cut->pieces[first + i]  = (Piece){.kind   = track & 1,
                                          .parent = parent,
                                          .size   = entries[i].size,
                                          .gain   = weight_of(cut, track) * record->view_gain};
        worth[count + i]        = cut_rank_gain(cut, track, record);
        worth[2 * count + i]    = entries[i].size;
        references[i]           = record->reference;
        parent                  = record->reference ? first + i - window_start : parent;
    }
    if ((ret = av_mvd_layer_worth(worth, worth + count, worth + 2 * count, references, count)) < 0)
        goto end;
    for (int i = 0; i < count; i++) {
        cut->pieces[first + i].worth = worth[i];
        entries[i].record.priority =
            av_mvd_layer_priority(255.0 * 255 * picture->width * picture->height * worth[i]);
    }
end:
    av_free(worth);
    av_free(references);
    return ret;
}

int cut_open(Cut *cut)
{
    const Index *x       = cut->index;
    int next[MAX_TRACKS] = {0}, total = 0, ret;

    cut->base_gain = 0;
    for (int track = 0; track < x->nb_tracks; track++) {
        const IndexLayer *base = &x->tracks[track].layers[x->tracks[track].base];

        total += x->tracks[track].nb_entries;
        for (int i = 0; i < base->nb_entries; i++)
            cut->base_gain += weight_of(cut, track) * base->entries[i].record.view_gain;
    }
    cut->nb_windows = cut_count_windows(cut);
    cut->pieces     = av_calloc(total + 1, sizeof(*cut->pieces));
    cut->entries    = av_calloc(total + 1, sizeof(Entry *));
    cut->starts     = av_calloc(cut->nb_windows + 1, sizeof(*cut->starts));
    if (!cut->pieces || !cut->entries || !cut->starts)
        return AVERROR(ENOMEM);
    for (int window = 0, at = 0; window < cut->nb_windows; cut->starts[++window] = at) {
        for (int track = 0; track < x->nb_tracks; track++) {
            const IndexTrack *t = &x->tracks[track];

            while (next[track] < t->nb_entries &&
                   window_of(cut, &t->entries[next[track]]) <= window) {
                Entry *entries = &t->entries[next[track]];
                int count      = 1;

                while (next[track] + count < t->nb_entries && entries[count].record.needs)
                    count++;
                if ((ret = add_gop(cut, track, entries, count, at, cut->starts[window])) < 0)
                    return ret;
                next[track] += count;
                at += count;
            }
        }
    }
    return 0;
}

static int choose_window(Cut *cut, int window, double reserve)
{
    const CutWindow w = cut_window(cut, window);
    const int first = cut->starts[window], count = cut->starts[window + 1] - first;
    Allocation split;
    int ret;

    if (cut->by_gop && cut->nb_windows > 1 && w.budget < w.fixed)
        return FAIL(
            AVERROR(EINVAL),
            "From %.2f to %.2f s the trace allows %.0f bit/s, and the lowest possible rate there is %.0f bit/s",
            w.start, w.end, 8 * w.budget / (w.end - w.start),
            ceil(8 * w.fixed / (w.end - w.start)));
    if ((ret = allocation_choose(&split, cut->pieces + first, count,
                                 w.budget - w.fixed - w.share * reserve, w.fixed,
                                 cut->depth_share)) < 0)
        return ret;
    for (int i = first; i < first + count; i++)
        cut->entries[i]->kept = cut->pieces[i].kept;
    for (int kind = 0; kind < 2; kind++) {
        cut->sum.curves[kind] = split.curves[kind];
        cut->sum.planned[kind] += split.planned[kind];
        cut->sum.kept[kind] += split.kept[kind];
    }
    cut->sum.gain += split.gain;
    return 0;
}

int cut_choose(Cut *cut, double reserve)
{
    int ret;

    cut->sum = (Allocation){.gain = cut->base_gain};
    for (int window = 0; window < cut->nb_windows; window++)
        if ((ret = choose_window(cut, window, reserve)) < 0)
            return ret;
    return 0;
}

void cut_close(Cut *cut)
{
    av_freep(&cut->pieces);
    av_freep(&cut->entries);
    av_freep(&cut->starts);
}
