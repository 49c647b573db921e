/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mem.h"

#include "libavutil/coding_plan.h"
#include "fftools/ffmvd/util/errors.h"

#include "cut.h"

static int window_of(const Cut *cut, const Entry *entry)
{
    return cut->by_gop ? index_gop_at(cut->index, entry->seconds) : 0;
}

/* Makes pieces, from `first` on, of the entries of one GOP of a track. */
static int add_gop(const Cut *cut, int track, Entry *entries, int count, int first,
                   int window_start)
{
    const double weight = av_coding_view_weight(track_kind(track), track / 2,
                                                cut->index->nb_tracks / 2, cut->nb_virtual);
    double *worth       = av_calloc(count, 3 * sizeof(*worth));
    uint8_t *references = av_malloc(count);
    int ret = AVERROR(ENOMEM), parent = -1;

    if (!worth || !references)
        goto end;
    for (int i = 0; i < count; i++) {
        const AVMvdLayerRecord *record = &entries[i].record;

        cut->entries[first + i] = &entries[i];
        cut->pieces[first + i]  = (Piece){.kind   = track & 1,
                                          .parent = parent,
                                          .size   = entries[i].size,
                                          .gain   = weight * record->view_gain};
        worth[count + i] =
            weight * (cut->order == ORDER_MSE ? record->plain_gain : record->view_gain);
        worth[2 * count + i] = entries[i].size;
        references[i]        = record->reference;
        parent               = record->reference ? first + i - window_start : parent;
    }
    if ((ret = av_mvd_layer_worth(worth, worth + count, worth + 2 * count, references, count)) < 0)
        goto end;
    for (int i = 0; i < count; i++)
        cut->pieces[first + i].worth = worth[i];
end:
    av_free(worth);
    av_free(references);
    return ret;
}

int cut_open(Cut *cut)
{
    const Index *x       = cut->index;
    int next[MAX_TRACKS] = {0}, total = 0, ret;

    for (int track = 0; track < x->nb_tracks; track++)
        total += x->tracks[track].nb_entries;
    cut->nb_windows = cut->by_gop ? x->nb_gops : 1;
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
    const Index *x      = cut->index;
    const double start  = window ? x->gops[window].start : x->start;
    const double end    = window + 1 < cut->nb_windows ? x->gops[window + 1].start : x->end;
    const double share  = (end - start) / (x->end - x->start);
    const double budget = trace_bytes(cut->trace, start - x->start, end - x->start);
    const int first = cut->starts[window], count = cut->starts[window + 1] - first;
    double fixed = share * x->other_bytes;
    Allocation split;
    int ret;

    for (int gop = window; gop < (cut->by_gop ? window + 1 : x->nb_gops); gop++)
        fixed += x->gops[gop].base_bytes;
    if (cut->by_gop && cut->nb_windows > 1 && budget < fixed)
        return FAIL(
            AVERROR(EINVAL),
            "From %.2f to %.2f s the trace allows %.0f bit/s, and the lowest possible rate there is %.0f bit/s",
            start - x->start, end - x->start, 8 * budget / (end - start),
            ceil(8 * fixed / (end - start)));
    if ((ret = allocation_choose(&split, cut->pieces + first, count,
                                 budget - fixed - share * reserve, fixed, cut->depth_share)) < 0)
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

    cut->sum = (Allocation){0};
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
