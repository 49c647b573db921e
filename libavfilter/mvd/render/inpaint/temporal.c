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

typedef struct Memory {
    AVFrame *frame;
    FFMvdSight sight;
    int age;
    Link *links, *old_links; ///< for each tile: of the present frame, and of the one before
    FFMvdVector typical;     ///< of old_links
} Memory;

struct FFMvdTemporal {
    enum AVPixelFormat format;
    int width, height, log2_w, log2_h;
    int columns, rows; ///< of tiles
    int capacity, count;
    Memory memories[FF_MVD_MAX_MEMORIES + 1]; ///< the youngest first; [count] takes the present
    FFMvdRows trust, old_trust;               ///< in the holes of the present and the last frame
    FFMvdVector *motions; ///< each tile's vector to the last frame, in that frame
    uint8_t *moved;       ///< whether it had one
    FFMvdVector motion;   ///< the typical one
    int32_t *sorted;
};

FFMvdTemporal *ff_mvd_temporal_alloc(enum AVPixelFormat format, int width, int height, int capacity)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(format);
    FFMvdTemporal *past            = av_malloc(sizeof(*past));

    if (!past)
        return NULL;
    *past         = (FFMvdTemporal){.format   = format,
                                    .width    = width,
                                    .height   = height,
                                    .log2_w   = desc->log2_chroma_w,
                                    .log2_h   = desc->log2_chroma_h,
                                    .columns  = (width + TILE - 1) / TILE,
                                    .rows     = (height + TILE - 1) / TILE,
                                    .capacity = capacity};
    past->motions = av_calloc(past->columns * past->rows, sizeof(*past->motions));
    past->moved   = av_calloc(past->columns, past->rows);
    past->sorted  = av_calloc(past->columns * past->rows, sizeof(*past->sorted));
    if (!past->motions || !past->moved || !past->sorted ||
        ff_mvd_rows_alloc(&past->trust, width, height) < 0)
        ff_mvd_temporal_free(&past);
    return past;
}

void ff_mvd_temporal_free(FFMvdTemporal **pointer)
{
    FFMvdTemporal *past = *pointer;

    if (!past)
        return;
    for (Memory *m = past->memories; m <= past->memories + past->capacity; m++) {
        av_frame_free(&m->frame);
        av_free(m->sight.nearness.memory);
        av_free(m->links);
        av_free(m->old_links);
    }
    av_free(past->trust.memory);
    av_free(past->old_trust.memory);
    av_free(past->motions);
    av_free(past->moved);
    av_free(past->sorted);
    av_freep(pointer);
}

static int memory_alloc(const FFMvdTemporal *past, Memory *m, int nb_planes)
{
    m->frame     = ff_mvd_alloc_frame(past->format, past->width, past->height);
    m->links     = av_calloc(past->columns * past->rows, sizeof(*m->links));
    m->old_links = av_calloc(past->columns * past->rows, sizeof(*m->links));
    if (!m->frame || !m->links || !m->old_links)
        return AVERROR(ENOMEM);
    for (int p = 0; p < nb_planes; p++)
        m->sight.planes[p] = ff_mvd_plane(m->frame, p, past->width, past->height);
    return ff_mvd_rows_alloc(&m->sight.nearness, past->width, past->height);
}

int ff_mvd_temporal_begin(FFMvdTemporal *past, FFMvdCanvas *canvas)
{
    Memory *present = &past->memories[past->count];

    if (!present->frame && memory_alloc(past, present, canvas->nb_planes) < 0)
        return AVERROR(ENOMEM);
    if (!past->trust.memory && ff_mvd_rows_alloc(&past->trust, past->width, past->height) < 0)
        return AVERROR(ENOMEM);
    canvas->nearness = present->sight.nearness;
    return present->sight.nearness.memory ? 0 : AVERROR(ENOMEM);
}

/* How far a kept frame can be trusted to show a pixel's background, from 0 to 1; -1 if it has
 * nothing there. Only the last frame offers what was in its holes. */
static inline float trust_at(const FFMvdTemporal *past, int index, FFMvdVector vector, int x, int y,
                             int nearest)
{
    const Memory *m = &past->memories[index];
    const int u = x + ((vector.x + 8) >> 4), v = y + ((vector.y + 8) >> 4);
    const int16_t *nearness;

    if ((unsigned)u >= (unsigned)past->width || (unsigned)v >= (unsigned)past->height)
        return -1;
    nearness = ff_mvd_row(&m->sight.nearness, v) + u;
    /* Beside an object, the background is mixed with its colour. */
    if (FFMAX3(nearness[-2], nearness[0], nearness[2]) > nearest)
        return -1;
    if (*nearness)
        return 1 / (1 + AGEING * (m->age - 1));
    return index ? -1 : ff_mvd_row(&past->old_trust, v)[u] * (FADING / CERTAIN);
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
    const FFMvdTemporal *past;
    const FFMvdDSP *dsp;
    const FFMvdCanvas *canvas;
    const FFMvdGuess *guess;
} Job;

static void find_tiles(const Job *job, Tile *tiles, int row)
{
    const int w = job->past->width;

    for (int i = 0; i < job->past->columns; i++)
        tiles[i].holes = tiles[i].count = 0;
    for (int y = row * TILE + 1; y < FFMIN((row + 1) * TILE, job->past->height); y += 4) {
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
static int find_near(const FFMvdTemporal *past, int x, int y, const Link *links)
{
    static const int8_t offsets[][2] = {{0, 0}, {-1, 0}, {1, 0},  {0, -1}, {0, 1}, {-1, -1},
                                        {1, 1}, {1, -1}, {-1, 1}, {-2, 0}, {2, 0}};

    for (size_t i = 0; i < FF_ARRAY_ELEMS(offsets); i++) {
        const int column = x / TILE + offsets[i][0], row = y / TILE + offsets[i][1];
        const int index = row * past->columns + column;

        if (column >= 0 && column < past->columns && row >= 0 && row < past->rows &&
            (links ? links[index].tracked : past->moved[index]))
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
static int offers(const FFMvdTemporal *past, int index, FFMvdVector vector, Tile *tile, int nearest,
                  float quality)
{
    for (struct Probe *p = tile->probes; p < tile->probes + tile->count; p++) {
        const float trust =
            p->trust < SATISFIED ? trust_at(past, index, vector, p->x, p->y, nearest) : 0;

        if (!quality && trust > p->trust)
            return 1;
        p->trust = FFMAX(p->trust, trust * quality);
    }
    return 0;
}

static void track_tile(const Job *job, Tile *tile, int index)
{
    const FFMvdTemporal *past = job->past;
    const int x = tile->probes[tile->count / 2].x, y = tile->probes[tile->count / 2].y;
    const int before            = find_near(past, x, y, NULL);
    const FFMvdVector guesses[] = {
        before < 0 ? past->motion : past->motions[before], past->motion, {0, 0}};
    Link *last = &past->memories[0].links[index];
    FFMvdPattern pattern;
    FFMvdVector step;

    if (!ff_mvd_motion_search_init(&pattern, job->canvas, x, y,
                                   ff_mvd_row(&job->guess->nearness, y)[x]))
        return;
    *last = (Link){ff_mvd_motion_search(&pattern, &past->memories[0].sight, guesses, 3), 1};
    step  = last->match.quality >= GOOD ? last->match.vector : guesses[0];
    if (last->match.quality >= USEFUL)
        offers(past, 0, last->match.vector, tile, pattern.nearest, last->match.quality);
    for (int i = 1; i < past->count; i++) {
        const Memory *m         = &past->memories[i];
        const int from          = find_near(past, x + step.x / 16, y + step.y / 16, m->old_links);
        const FFMvdVector far[] = {
            add(step, from < 0 ? m->typical : m->old_links[from].match.vector),
            add(step, m->typical),
            {0, 0}};
        Link *link = &m->links[index];

        *link = (Link){{.vector = far[0]}, 1};
        if (!offers(past, i, far[0], tile, pattern.nearest, 0))
            continue;
        link->match = ff_mvd_motion_search(&pattern, &m->sight, far, 3);
        if (link->match.quality >= GOOD)
            offers(past, i, link->match.vector, tile, pattern.nearest, link->match.quality);
        else
            link->match = (FFMvdMatch){.vector = far[0]};
    }
}

static int track_rows(av_unused AVFilterContext *ctx, void *arg, int row0, int row1)
{
    const Job *job            = arg;
    const FFMvdTemporal *past = job->past;
    Tile *tiles               = av_malloc_array(past->columns, sizeof(*tiles));

    if (!tiles)
        return AVERROR(ENOMEM);
    for (int row = row0; row < row1; row++) {
        for (int i = 0; i < past->count; i++)
            memset(past->memories[i].links + row * past->columns, 0, past->columns * sizeof(Link));
        find_tiles(job, tiles, row);
        for (int column = 0; column < past->columns; column++)
            if (tiles[column].holes >= MIN_HOLES)
                track_tile(job, &tiles[column], row * past->columns + column);
    }
    av_free(tiles);
    return 0;
}

static int compare(const void *a, const void *b)
{
    return FFDIFFSIGN(*(const int32_t *)a, *(const int32_t *)b);
}

/* The median of the vectors that have at least this quality; `otherwise` if there are none. */
static FFMvdVector median(const FFMvdTemporal *past, const Link *links, float quality,
                          FFMvdVector otherwise)
{
    int32_t result[2] = {otherwise.x, otherwise.y};

    for (int axis = 0; axis < 2; axis++) {
        int count = 0;

        /* An odd stride, to sample all columns. */
        for (int i = 0; i < past->columns * past->rows; i += count < 64 ? 1 : 7)
            if (links[i].tracked && links[i].match.quality >= quality)
                past->sorted[count++] = axis ? links[i].match.vector.y : links[i].match.vector.x;
        qsort(past->sorted, count, sizeof(*past->sorted), compare);
        if (count)
            result[axis] = past->sorted[count / 2];
    }
    return (FFMvdVector){result[0], result[1]};
}

int ff_mvd_temporal_track(AVFilterContext *ctx, FFMvdTemporal *past, const FFMvdDSP *dsp,
                          const FFMvdCanvas *canvas, const FFMvdGuess *guess)
{
    const Link *links = past->memories[0].links;
    Job job           = {past, dsp, canvas, guess};
    int tried = 0, good = 0, ret;

    if (!past->count)
        return 0;
    if ((ret = ff_mvd_execute(ctx, track_rows, &job, past->rows)) < 0)
        return ret;
    for (int i = 0; i < past->columns * past->rows; i++) {
        past->motions[i] = links[i].match.vector;
        past->moved[i]   = links[i].match.quality >= GOOD;
        tried += links[i].tracked;
        good += past->moved[i];
    }
    past->motion = median(past, links, GOOD, past->motion);
    if (good < CUT * tried) {
        FFSWAP(Memory, past->memories[0], past->memories[past->count]);
        past->count = 0;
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
static void mix(const FFMvdTemporal *past, const FFMvdCanvas *canvas, const Memory *m,
                const FFMvdMatch *match, int x, int y, float share)
{
    for (int p = 0; p < canvas->nb_planes; p++) {
        const int log2_w      = p == 1 || p == 2 ? past->log2_w : 0,
                  log2_h      = p == 1 || p == 2 ? past->log2_h : 0;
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

void ff_mvd_temporal_fill(const FFMvdTemporal *past, const FFMvdCanvas *canvas,
                          const FFMvdGuess *guess, int first, int end, int y)
{
    const int16_t *behind = ff_mvd_row(&guess->nearness, y);
    int16_t *trusts       = ff_mvd_row(&past->trust, y);

    for (int x = first; x < end; x++) {
        const int index    = y / TILE * past->columns + x / TILE;
        const int nearest  = ff_mvd_background_limit(behind[x], canvas->edge);
        const Memory *best = NULL;
        float most = -1, share = 0;

        for (int i = 0; i < past->count && most < SATISFIED; i++) {
            const FFMvdMatch *match = &past->memories[i].links[index].match;
            float trust;

            if (match->quality < USEFUL)
                continue;
            trust = trust_at(past, i, match->vector, x, y, nearest);
            if (trust >= 0 && trust * match->quality > most) {
                best  = &past->memories[i];
                most  = trust * match->quality;
                share = match->quality * (STEADINESS + (1 - STEADINESS) * trust);
            }
        }
        trusts[x] = (int16_t)(FFMAX(most, 0) * CERTAIN);
        if (best)
            mix(past, canvas, best, &best->links[index].match, x, y, share);
        /* A guess is not worth following exactly, and tracking's own errors would flicker. */
        if (past->count && most < GOOD && !ff_mvd_row(&past->memories[0].sight.nearness, y)[x])
            mix(past, canvas, past->memories, &(FFMvdMatch){0}, x, y,
                LAG * (1 - FFMAX(most, 0) / GOOD));
    }
}

void ff_mvd_temporal_record(const FFMvdTemporal *past, const FFMvdCanvas *canvas, int y)
{
    for (int p = 0; p < canvas->nb_planes; p++) {
        const FFMvdPlane *plane = &past->memories[past->count].sight.planes[p];
        const int log2_h        = p == 1 || p == 2 ? past->log2_h : 0;

        if (!(y & ((1 << log2_h) - 1)))
            memcpy(ff_mvd_line(plane, y >> log2_h), ff_mvd_line(&canvas->planes[p], y >> log2_h),
                   plane->width << (plane->bits > 8));
    }
}

/* The frame to give up: one that is too old, or else the one whose neighbours are closest in age.
 */
static int least_missed(const FFMvdTemporal *past)
{
    const Memory *m = past->memories;
    int worst       = past->count - 1;
    float least     = INFINITY;

    for (int i = 1; i + 1 < past->count && m[past->count - 1].age <= MAX_AGE; i++) {
        const float gap = (float)m[i + 1].age / m[i - 1].age;

        if (gap < least) {
            least = gap;
            worst = i;
        }
    }
    return worst;
}

void ff_mvd_temporal_end(FFMvdTemporal *past)
{
    Memory *m = past->memories;

    for (int i = 0; i < past->count; i++) {
        m[i].age++;
        m[i].typical =
            i ? median(past, m[i].links, 0, add(m[i].typical, past->motion)) : past->motion;
        FFSWAP(Link *, m[i].links, m[i].old_links);
    }
    m[past->count].age = 1;
    for (int i = past->count++; i > 0; i--)
        FFSWAP(Memory, m[i], m[i - 1]);
    if (past->count > past->capacity) {
        for (int i = least_missed(past); i < past->capacity; i++)
            FFSWAP(Memory, m[i], m[i + 1]);
        past->count--;
    }
    FFSWAP(FFMvdRows, past->trust, past->old_trust);
}
