/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "promotion.h"

typedef struct Step {
    int track, layer;
    double worth; ///< gain for each further byte
} Step;

static int fits(const Cut *cut, double reserve)
{
    for (int window = 0; window < cut_count_windows(cut); window++) {
        const CutWindow w = cut_window(cut, window);

        if (w.fixed + w.share * reserve > w.budget)
            return 0;
    }
    return 1;
}

static double worth_of(const Cut *cut, int track, int layer)
{
    const IndexTrack *t = &cut->index->tracks[track];
    double gain = 0, size = 0;

    for (int sign = -1; sign <= 1; sign += 2) {
        const IndexLayer *l = &t->layers[sign < 0 ? t->base : layer];

        for (int i = 0; i < l->nb_entries; i++) {
            gain += sign * cut_rank_gain(cut, track, &l->entries[i].record);
            size += sign * l->entries[i].bare_size;
        }
    }
    return gain / FFMAX(size, 1);
}

/* The step that gains most for its bytes, of those that fit. Its worth is 0 if there is none. */
static Step find_step(const Cut *cut, Index *x, double reserve)
{
    Step best = {0};

    for (int track = 0; track < x->nb_tracks; track++) {
        const int base = x->tracks[track].base;

        for (int layer = base + 1; layer < x->tracks[track].nb_layers; layer++) {
            const double worth = worth_of(cut, track, layer);

            if (worth <= best.worth || !index_can_be_base(&x->tracks[track], layer))
                continue;
            index_set_base(x, track, layer);
            if (fits(cut, reserve))
                best = (Step){track, layer, worth};
            index_set_base(x, track, base);
        }
    }
    return best;
}

int promotion_choose(const Cut *cut, Index *x, double reserve)
{
    int count = 0;

    for (int track = 0; track < x->nb_tracks; track++)
        index_set_base(x, track, 0);
    for (Step step; (step = find_step(cut, x, reserve)).worth > 0;)
        index_set_base(x, step.track, step.layer);
    for (int track = 0; track < x->nb_tracks; track++) {
        IndexTrack *t = &x->tracks[track];
        /* A rate that varies may leave some GOPs room for much more than the next layer. */
        const int above = cut->by_gop ? t->nb_layers - 1 : t->base + 1;
        const int ret =
            index_set_enhancement(t, above > t->base && above < t->nb_layers ? above : 0);

        if (ret < 0)
            return ret;
        count += t->base > 0;
    }
    return count;
}
