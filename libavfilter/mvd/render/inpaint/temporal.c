/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavfilter/mvd/common/pads.h"
#include "temporal.h"
#include "motion_search.h"

#define TILE      FF_MVD_TILE
#define MIN_HOLES 12   /* pixels in a tile; less is only cracks */
#define MAX_AGE   250  /* frames */
#define CERTAIN   1024 /* the trust in a pixel that a camera sees */

#define STEADINESS 0.7f  /* the last frame's share of a guess */
#define LAG        0.5f  /* and the share of its fill at the same place, if nothing is trusted */
#define FADING     0.99f /* of trust, each time that a pixel is carried to the next frame */
#define AGEING     0.01f /* the doubt in a kept frame, for each frame of its age */
#define GOOD       0.5f  /* the quality of a match whose vector is believed */
#define USEFUL     0.1f  /* and the least that is used at all */
#define SATISFIED  0.8f  /* the trust at which older frames are not searched */
#define CUT        0.25f /* with fewer than this share of good matches, the scene has changed */

/* The holes of a tile, and a kept frame. */
typedef struct Link {
    FFMvdMatch match;
    int tracked; ///< whether the vector means anything
} Link;

typedef struct Reference {
    AVFrame *frame;
    FFMvdSight sight;
    int age;
    Link *links, *old_links; ///< for each tile: of the present frame, and of the one before
    FFMvdVector typical;     ///< of old_links
} Reference;

struct FFMvdTemporal {
    enum AVPixelFormat format;
    int width, height, log2_w, log2_h;
    int columns, rows; ///< of tiles
    int capacity, count;
    Reference
        references[FF_MVD_MAX_REFERENCES + 1]; ///< the youngest first; [count] takes the present
    FFMvdRows trust, old_trust;                ///< in the holes of the present and the last frame
    FFMvdVector *motions; ///< each tile's vector to the last frame, in that frame
    uint8_t *moved;       ///< whether it had one
    FFMvdVector motion;   ///< the typical one
    int32_t *sorted;
};

FFMvdTemporal *ff_mvd_temporal_alloc(enum AVPixelFormat format, int width, int height, int capacity)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(format);
    FFMvdTemporal *history         = av_malloc(sizeof(*history));

    if (!history)
        return NULL;
    *history         = (FFMvdTemporal){.format   = format,
                                       .width    = width,
                                       .height   = height,
                                       .log2_w   = desc->log2_chroma_w,
                                       .log2_h   = desc->log2_chroma_h,
                                       .columns  = (width + TILE - 1) / TILE,
                                       .rows     = (height + TILE - 1) / TILE,
                                       .capacity = capacity};
    history->motions = av_calloc(history->columns * history->rows, sizeof(*history->motions));
    history->moved   = av_calloc(history->columns, history->rows);
    history->sorted  = av_calloc(history->columns * history->rows, sizeof(*history->sorted));
    if (!history->motions || !history->moved || !history->sorted ||
        ff_mvd_rows_alloc(&history->trust, width, height) < 0)
        ff_mvd_temporal_free(&history);
    return history;
}

void ff_mvd_temporal_free(FFMvdTemporal **pointer)
{
    FFMvdTemporal *history = *pointer;

    if (!history)
        return;
    for (Reference *m = history->references; m <= history->references + history->capacity; m++) {
        av_frame_free(&m->frame);
        av_free(m->sight.nearness.memory);
        av_free(m->links);
        av_free(m->old_links);
    }
    av_free(history->trust.memory);
    av_free(history->old_trust.memory);
    av_free(history->motions);
    av_free(history->moved);
    av_free(history->sorted);
    av_freep(pointer);
}

static int reference_alloc(const FFMvdTemporal *history, Reference *m, int nb_planes)
{
    m->frame     = ff_mvd_alloc_frame(history->format, history->width, history->height);
    m->links     = av_calloc(history->columns * history->rows, sizeof(*m->links));
    m->old_links = av_calloc(history->columns * history->rows, sizeof(*m->links));
    if (!m->frame || !m->links || !m->old_links)
        return AVERROR(ENOMEM);
    for (int p = 0; p < nb_planes; p++)
        m->sight.planes[p] = ff_mvd_plane(m->frame, p, history->width, history->height);
    return ff_mvd_rows_alloc(&m->sight.nearness, history->width, history->height);
}

int ff_mvd_temporal_begin(FFMvdTemporal *history, FFMvdCanvas *canvas)
{
    Reference *present = &history->references[history->count];

    if (!present->frame && reference_alloc(history, present, canvas->nb_planes) < 0)
        return AVERROR(ENOMEM);
    if (!history->trust.memory &&
        ff_mvd_rows_alloc(&history->trust, history->width, history->height) < 0)
        return AVERROR(ENOMEM);
    canvas->nearness = present->sight.nearness;
    return present->sight.nearness.memory ? 0 : AVERROR(ENOMEM);
}

/* How far a kept frame can be trusted to show a pixel's background, from 0 to 1; -1 if it has
 * nothing there. Only the last frame offers what was in its holes. */
static inline float trust_at(const FFMvdTemporal *history, int index, FFMvdVector vector, int x,
                             int y, int nearest)
{
    const Reference *m = &history->references[index];
    const int u = x + ((vector.x + 8) >> 4), v = y + ((vector.y + 8) >> 4);
    const int16_t *nearness;

    if ((unsigned)u >= (unsigned)history->width || (unsigned)v >= (unsigned)history->height)
        return -1;
    nearness = ff_mvd_row(&m->sight.nearness, v) + u;
    /* Beside an object, the background is mixed with its colour. */
    if (FFMAX3(nearness[-2], nearness[0], nearness[2]) > nearest)
        return -1;
    if (*nearness)
        return 1 / (1 + AGEING * (m->age - 1));
    return index ? -1 : ff_mvd_row(&history->old_trust, v)[u] * (FADING / CERTAIN);
}

/* Some of the holes in a tile. */
typedef struct Tile {
    int holes, count;
    struct Probe {
        int x, y;
        float trust; ///< the most that a frame has offered
    } probes[TILE / 2];
} Tile;

typedef struct Job {
    const FFMvdTemporal *history;
    const FFMvdDSP *dsp;
    const FFMvdCanvas *canvas;
    const FFMvdGuess *guess;
} Job;

static void find_tiles(const Job *job, Tile *tiles, int row)
{
    const int w = job->history->width;

    for (int i = 0; i < job->history->columns; i++)
        tiles[i].holes = tiles[i].count = 0;
    for (int y = row * TILE + 1; y < FFMIN((row + 1) * TILE, job->history->height); y += 4) {
        const int16_t *nearness = ff_mvd_row(&job->canvas->nearness, y);

        for (int x = 0; (x = job->dsp->find_hole(nearness, x, w)) < w;) {
            const int first = x, end = FFMIN((x / TILE + 1) * TILE, w);
            Tile *tile = &tiles[x / TILE];

            while (x < end && !nearness[x])
                x++;
            tile->holes += 4 * (x - first);
            for (int i = 1; i < 4 && tile->count < TILE / 2; i += 2)
                tile->probes[tile->count++] = (struct Probe){first + (x - first) * i / 4, y, 0};
        }
    }
}

/* The index of the tile that is closest to a pixel and has a flag set, or -1. */
static int find_near(const FFMvdTemporal *history, int x, int y, const Link *links)
{
    static const int8_t offsets[][2] = {{0, 0}, {-1, 0}, {1, 0},  {0, -1}, {0, 1}, {-1, -1},
                                        {1, 1}, {1, -1}, {-1, 1}, {-2, 0}, {2, 0}};

    for (size_t i = 0; i < FF_ARRAY_ELEMS(offsets); i++) {
        const int column = x / TILE + offsets[i][0], row = y / TILE + offsets[i][1];
        const int index = row * history->columns + column;

        if (column >= 0 && column < history->columns && row >= 0 && row < history->rows &&
            (links ? links[index].tracked : history->moved[index]))
            return index;
    }
    return -1;
}

static FFMvdVector add(FFMvdVector a, FFMvdVector b)
{
    return (FFMvdVector){a.x + b.x, a.y + b.y};
}

/* Whether a kept frame would be more trusted than the younger ones anywhere in a tile. If `quality`
 * is not 0, it is counted in. */
static int offers(const FFMvdTemporal *history, int index, FFMvdVector vector, Tile *tile,
                  int nearest, float quality)
{
    for (struct Probe *p = tile->probes; p < tile->probes + tile->count; p++) {
        const float trust =
            p->trust < SATISFIED ? trust_at(history, index, vector, p->x, p->y, nearest) : 0;

        if (!quality && trust > p->trust)
            return 1;
        p->trust = FFMAX(p->trust, trust * quality);
    }
    return 0;
}

static void track_tile(const Job *job, Tile *tile, int index)
{
    const FFMvdTemporal *history = job->history;
    const int x = tile->probes[tile->count / 2].x, y = tile->probes[tile->count / 2].y;
    const int before            = find_near(history, x, y, NULL);
    const FFMvdVector guesses[] = {
        before < 0 ? history->motion : history->motions[before], history->motion, {0, 0}};
    Link *last = &history->references[0].links[index];
    FFMvdPattern pattern;
    FFMvdVector step;

    if (!ff_mvd_motion_search_init(&pattern, job->canvas, x, y,
                                   ff_mvd_row(&job->guess->nearness, y)[x]))
        return;
    *last = (Link){ff_mvd_motion_search(&pattern, &history->references[0].sight, guesses, 3), 1};
    step  = last->match.quality >= GOOD ? last->match.vector : guesses[0];
    if (last->match.quality >= USEFUL)
        offers(history, 0, last->match.vector, tile, pattern.nearest, last->match.quality);
    for (int i = 1; i < history->count; i++) {
        const Reference *m = &history->references[i];
        const int from     = find_near(history, x + step.x / 16, y + step.y / 16, m->old_links);
        const FFMvdVector far[] = {
            add(step, from < 0 ? m->typical : m->old_links[from].match.vector),
            add(step, m->typical),
            {0, 0}};
        Link *link = &m->links[index];

        *link = (Link){{.vector = far[0]}, 1};
        if (!offers(history, i, far[0], tile, pattern.nearest, 0))
            continue;
        link->match = ff_mvd_motion_search(&pattern, &m->sight, far, 3);
        if (link->match.quality >= GOOD)
            offers(history, i, link->match.vector, tile, pattern.nearest, link->match.quality);
        else
            link->match = (FFMvdMatch){.vector = far[0]};
    }
}

static int track_rows(av_unused AVFilterContext *ctx, void *arg, int row0, int row1)
{
    const Job *job               = arg;
    const FFMvdTemporal *history = job->history;
    Tile *tiles                  = av_malloc_array(history->columns, sizeof(*tiles));

    if (!tiles)
        return AVERROR(ENOMEM);
    for (int row = row0; row < row1; row++) {
        for (int i = 0; i < history->count; i++)
            memset(history->references[i].links + row * history->columns, 0,
                   history->columns * sizeof(Link));
        find_tiles(job, tiles, row);
        for (int column = 0; column < history->columns; column++)
            if (tiles[column].holes >= MIN_HOLES)
                track_tile(job, &tiles[column], row * history->columns + column);
    }
    av_free(tiles);
    return 0;
}

static int compare(const void *a, const void *b)
{
    return FFDIFFSIGN(*(const int32_t *)a, *(const int32_t *)b);
}

/* The median of the vectors that have at least this quality; `otherwise` if there are none. */
static FFMvdVector median(const FFMvdTemporal *history, const Link *links, float quality,
                          FFMvdVector otherwise)
{
    int32_t result[2] = {otherwise.x, otherwise.y};

    for (int axis = 0; axis < 2; axis++) {
        int count = 0;

        /* An odd stride, to sample all columns. */
        for (int i = 0; i < history->columns * history->rows; i += count < 64 ? 1 : 7)
            if (links[i].tracked && links[i].match.quality >= quality)
                history->sorted[count++] = axis ? links[i].match.vector.y : links[i].match.vector.x;
        qsort(history->sorted, count, sizeof(*history->sorted), compare);
        if (count)
            result[axis] = history->sorted[count / 2];
    }
    return (FFMvdVector){result[0], result[1]};
}

int ff_mvd_temporal_track(AVFilterContext *ctx, FFMvdTemporal *history, const FFMvdDSP *dsp,
                          const FFMvdCanvas *canvas, const FFMvdGuess *guess)
{
    const Link *links = history->references[0].links;
    Job job           = {history, dsp, canvas, guess};
    int tried = 0, good = 0, ret;

    if (!history->count)
        return 0;
    if ((ret = ff_mvd_execute(ctx, track_rows, &job, history->rows)) < 0)
        return ret;
    for (int i = 0; i < history->columns * history->rows; i++) {
        history->motions[i] = links[i].match.vector;
        history->moved[i]   = links[i].match.quality >= GOOD;
        tried += links[i].tracked;
        good += history->moved[i];
    }
    history->motion = median(history, links, GOOD, history->motion);
    if (good < CUT * tried) {
        FFSWAP(Reference, history->references[0], history->references[history->count]);
        history->count = 0;
    }
    return 0;
}

static av_always_inline int interpolate(const FFMvdPlane *plane, int x, int y, int wide)
{
    const int left = (x >> 4) - 1, inside = left >= 0 && left + 4 <= plane->width;
    int sum = 2048;

    for (int j = 0; j < 4; j++) {
        const int8_t tap    = avpriv_mvd_taps[j][y & 15];
        const uint8_t *line = ff_mvd_line(plane, (y >> 4) + j - 1);
        int across          = 0;

        for (int i = 0; i < 4 && tap; i++) {
            const int u = inside ? left + i : av_clip(left + i, 0, plane->width - 1);

            across += avpriv_mvd_taps[i][x & 15] * (wide ? ((const uint16_t *)line)[u] : line[u]);
        }
        sum += tap * across;
    }
    return sum >> 12;
}

/* Moves a pixel of the canvas towards its match in a kept frame. */
static void mix(const FFMvdTemporal *history, const FFMvdCanvas *canvas, const Reference *m,
                const FFMvdMatch *match, int x, int y, float share)
{
    for (int p = 0; p < canvas->nb_planes; p++) {
        const int log2_w      = p == 1 || p == 2 ? history->log2_w : 0,
                  log2_h      = p == 1 || p == 2 ? history->log2_h : 0;
        const int u           = (16 * x + match->vector.x) >> log2_w,
                  v           = (16 * y + match->vector.y) >> log2_h;
        const FFMvdPlane *out = &canvas->planes[p], *in = &m->sight.planes[p];
        uint8_t *line;
        float then;
        int now;

        if (x & ((1 << log2_w) - 1) || y & ((1 << log2_h) - 1))
            continue;
        line = out->data + (y >> log2_h) * out->stride;
        then = (in->bits > 8 ? interpolate(in, u, v, 1) : interpolate(in, u, v, 0)) +
               (p ? 0 : match->brightening);
        now = ff_mvd_level_at(out, line, x >> log2_w);
        ff_mvd_set_level(out, line, x >> log2_w,
                         av_clip_uintp2((int)(now + share * (then - now) + 0.5f), out->bits));
    }
}

void ff_mvd_temporal_fill(const FFMvdTemporal *history, const FFMvdCanvas *canvas,
                          const FFMvdGuess *guess, int first, int end, int y)
{
    const int16_t *behind = ff_mvd_row(&guess->nearness, y);
    int16_t *trusts       = ff_mvd_row(&history->trust, y);

    for (int x = first; x < end; x++) {
        const int index       = y / TILE * history->columns + x / TILE;
        const int nearest     = ff_mvd_background_limit(behind[x], canvas->edge);
        const Reference *best = NULL;
        float most = -1, share = 0;

        for (int i = 0; i < history->count && most < SATISFIED; i++) {
            const FFMvdMatch *match = &history->references[i].links[index].match;
            float trust;

            if (match->quality < USEFUL)
                continue;
            trust = trust_at(history, i, match->vector, x, y, nearest);
            if (trust >= 0 && trust * match->quality > most) {
                best  = &history->references[i];
                most  = trust * match->quality;
                share = match->quality * (STEADINESS + (1 - STEADINESS) * trust);
            }
        }
        trusts[x] = (int16_t)(FFMAX(most, 0) * CERTAIN);
        if (best)
            mix(history, canvas, best, &best->links[index].match, x, y, share);
        /* A guess is not worth following exactly, and tracking's own errors would flicker. */
        if (history->count && most < GOOD &&
            !ff_mvd_row(&history->references[0].sight.nearness, y)[x])
            mix(history, canvas, history->references, &(FFMvdMatch){0}, x, y,
                LAG * (1 - FFMAX(most, 0) / GOOD));
    }
}

void ff_mvd_temporal_record(const FFMvdTemporal *history, const FFMvdCanvas *canvas, int y)
{
    for (int p = 0; p < canvas->nb_planes; p++) {
        const FFMvdPlane *plane = &history->references[history->count].sight.planes[p];
        const int log2_h        = p == 1 || p == 2 ? history->log2_h : 0;

        if (!(y & ((1 << log2_h) - 1)))
            memcpy(ff_mvd_line(plane, y >> log2_h), ff_mvd_line(&canvas->planes[p], y >> log2_h),
                   plane->width << (plane->bits > 8));
    }
}

/* The frame to give up: one that is too old, or else the one whose neighbours are closest in age.
 */
static int least_missed(const FFMvdTemporal *history)
{
    const Reference *m = history->references;
    int worst          = history->count - 1;
    float least        = INFINITY;

    for (int i = 1; i + 1 < history->count && m[history->count - 1].age <= MAX_AGE; i++) {
        const float gap = (float)m[i + 1].age / m[i - 1].age;

        if (gap < least) {
            least = gap;
            worst = i;
        }
    }
    return worst;
}

void ff_mvd_temporal_end(FFMvdTemporal *history)
{
    Reference *m = history->references;

    for (int i = 0; i < history->count; i++) {
        m[i].age++;
        m[i].typical = i ? median(history, m[i].links, 0, add(m[i].typical, history->motion))
                         : history->motion;
        FFSWAP(Link *, m[i].links, m[i].old_links);
    }
    m[history->count].age = 1;
    for (int i = history->count++; i > 0; i--)
        FFSWAP(Reference, m[i], m[i - 1]);
    if (history->count > history->capacity) {
        for (int i = least_missed(history); i < history->capacity; i++)
            FFSWAP(Reference, m[i], m[i + 1]);
        history->count--;
    }
    FFSWAP(FFMvdRows, history->trust, history->old_trust);
}
