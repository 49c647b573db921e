/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "structure_tensor.h"
#include "spatial.h"
#include "libavfilter/mvd/render/streak_blur.h"

#define PIECE 64 /* pixels of a row that are mixed at once */
#define LANES 4  /* the loops over them run to a multiple of this */

/* Roughness is the mean change of luma, in 8-bit steps, over this many steps beyond a hole. */
#define PROBES    4
#define UNSEEN    8.0f /* the change assumed where the surface ends sooner */
#define SMOOTHEST 7.0f /* added to every roughness */

/* A surface counts for nothing if it is nearer than the background by this many least outlines,
 * plus this share of the way to the foreground. */
#define MARGIN 0.3f
#define LEEWAY 0.95f

#define CRACK 2 /* the widest hole that looks only along its row and column */

#define CELL         8     /* pixels each way that share an orientation */
#define TENSOR_NOISE 50.0f /* the mean squared gradient, in 8-bit steps, of no direction */
#define TENSOR_FOCUS 0.1f  /* the less, the more narrowly its direction is favoured */

/* Rows each way that are mixed, for each pixel from the background: beside an object, and at the
 * picture's edge. */
#define BLUR      0.3f
#define EDGE_BLUR 0.6f

typedef struct Axis {
    int dx, dy;
    float weight;
} Axis;

enum { ROW, COLUMN, NB_AXES = 4 };

/* Rows and columns are favoured, as most lines in a scene follow them. */
static const Axis axes[NB_AXES] = {
    {1, 0, 2.5f},
    {0, 1, 3},
    {1, 1, 0.71f},
    {-1, 1, 0.71f},
};

/* What is known of the picture at one end of a line through a hole. */
enum Field {
    PLACE,    ///< in steps along the line
    NEARNESS, ///< 0 if the line leaves the picture
    WEIGHT,   ///< at a distance of one step
    LEVELS,
    NB_FIELDS = LEVELS + FF_MVD_MAX_PLANES
};

/* The parallel lines of an axis. Those that cross a row are side by side, and each keeps its ends
 * for as long as its hole lasts. */
typedef struct Lines {
    int32_t *until; ///< the step at which the hole ends
    float *ends[2]; ///< before and after it; NB_FIELDS arrays each
    ptrdiff_t stride;
} Lines;

/* The way that the background's lines run, around a cell of the picture. */
typedef struct Orientation {
    int row;     ///< of cells, plus 1, that this is for
    int nb_axes; ///< that are looked along
    float favours[NB_AXES];
    float blur; ///< up to 1, where mixing rows harms no line
} Orientation;

static const Orientation crack = {.nb_axes = COLUMN + 1, .favours = {1, 0.5f}};

typedef struct Painter {
    const FFMvdCanvas *canvas;
    const FFMvdGuess *guess;
    int width, height;
    int y0, steps; ///< the slice's first row; steps are counted from there, up to this many
    float to_8_bits;
    Lines lines[NB_AXES];
    Orientation *orientations; ///< for each column of cells
} Painter;

/* Part of a row of a hole. */
typedef struct Piece {
    int x, y, length, nb_planes;
    float behind[PIECE];     ///< the nearness of the background
    float strictness[PIECE]; ///< 1 / how much nearer than that a surface may be, and still count
    float weights[PIECE], sums[FF_MVD_MAX_PLANES][PIECE];
} Piece;

/* Take one step. Returns the nearness there, or -1 outside the picture. */
static av_always_inline int advance(const Painter *p, int *x, int *y, int dx, int dy)
{
    *x += dx;
    *y += dy;
    if ((unsigned)*x >= (unsigned)p->width) {
        if (!p->canvas->wraps)
            return -1;
        *x = (*x + 2 * p->width) % p->width;
    }
    return (unsigned)*y < (unsigned)p->height ? ff_mvd_row(&p->canvas->nearness, *y)[*x] : -1;
}

static av_always_inline int level_at(const FFMvdPlane *plane, int x, int y)
{
    return ff_mvd_level_at(plane, plane->data + y * plane->stride, x);
}

/* Describes the surface that goes on from a pixel in a direction. */
static av_always_inline void read_end(const Painter *p, float *end, ptrdiff_t stride, int x, int y,
                                      int dx, int dy, int nearness, float weight)
{
    const FFMvdCanvas *c = p->canvas;
    int from_x = x, from_y = y, twice = 2 * level_at(c->planes, x, y), change = 0, seen = 0;
    float roughness;

    for (; seen < PROBES; seen++) {
        const int next = advance(p, &x, &y, dx, dy);

        if (next <= 0 || FFABS(next - nearness) > c->edge)
            break;
        nearness = next;
        /* The pixel beside a hole still has some of the foreground's colour. */
        if (!seen)
            twice = twice / 2 + level_at(c->planes, x, y);
        /* Subsampled chroma has it for longer. */
        if (seen <= 2 * p->guess->log2_w) {
            from_x = x;
            from_y = y;
        }
        change += FFABS(2 * level_at(c->planes, x, y) - twice);
    }
    roughness = (change * p->to_8_bits / 2 + UNSEEN * (PROBES - seen)) / PROBES + SMOOTHEST;
    end[WEIGHT * stride] = weight / roughness;
    end[LEVELS * stride] = twice * 0.5f;
    for (int i = 1; i < c->nb_planes; i++)
        end[(LEVELS + i) * stride] =
            i < 3 ? level_at(&c->planes[i], from_x >> p->guess->log2_w, from_y >> p->guess->log2_h)
                  : level_at(&c->planes[i], from_x, from_y);
}

/* Finds both ends of the line through a pixel of a hole, which is at that step. */
static av_always_inline void trace(const Painter *p, int axis, ptrdiff_t index, int x, int y,
                                   int step)
{
    const Lines *lines = &p->lines[axis];

    for (int side = 0; side < 2; side++) {
        const int sign = 2 * side - 1, dx = sign * axes[axis].dx, dy = sign * axes[axis].dy;
        float *end = lines->ends[side] + index;
        int u = x, v = y, count = 1, nearness;

        while (!(nearness = advance(p, &u, &v, dx, dy)) && (dy || count < p->width))
            count++;
        end[PLACE * lines->stride]    = step + sign * count;
        end[NEARNESS * lines->stride] = FFMAX(nearness, 0);
        lines->until[index]           = step + count;
        end[WEIGHT * lines->stride]   = 0;
        if (nearness > 0)
            read_end(p, end, lines->stride, u, v, dx, dy, nearness, axes[axis].weight);
    }
}

/* Brings the lines through a piece up to date, and returns the index of the first. */
static ptrdiff_t find_lines(const Painter *p, int axis, const Piece *piece, int *step)
{
    const Axis *a = &axes[axis];
    ptrdiff_t first;

    *step = piece->y - p->y0;
    first = piece->x - a->dx * *step + (a->dx > 0 ? p->steps : 0);
    for (int i = 0; i < piece->length; i++)
        if (p->lines[axis].until[first + i] <= *step)
            trace(p, axis, first + i, piece->x + i, piece->y, *step);
    return first;
}

/* A hole opens between an object and what is behind it. Its row shows both, unless the
 * camera has moved up or down. */
static void find_background(const Painter *p, Piece *piece)
{
    const Lines *row = &p->lines[ROW], *columns = &p->lines[COLUMN];
    const float left   = row->ends[0][NEARNESS * row->stride],
                right  = row->ends[1][NEARNESS * row->stride];
    const float edge   = p->canvas->edge,
                width  = row->ends[1][PLACE * row->stride] - row->ends[0][PLACE * row->stride];
    const int enclosed = left && right && fabsf(left - right) <= edge;
    int16_t *behind    = ff_mvd_row(&p->guess->nearness, piece->y) + piece->x;

    for (int i = 0; i < FFALIGN(piece->length, LANES); i++) {
        float near = FFMAX(left, right), far = left && right ? FFMIN(left, right) : near;

        const float *above = columns->ends[0] + piece->x + i,
                    *below = columns->ends[1] + piece->x + i;
        const float top    = above[NEARNESS * columns->stride],
                    bottom = below[NEARNESS * columns->stride];
        const float height = below[PLACE * columns->stride] - above[PLACE * columns->stride];
        const float end    = top && bottom ? FFMIN(top, bottom) : top + bottom;

        if (!far || (enclosed && height < width && end && end < far))
            far = end;
        piece->behind[i]     = far ? far : FF_MVD_NEAREST;
        piece->strictness[i] = 1 / (MARGIN * edge + LEEWAY * FFMAX(near - far, 0));
        if (i < piece->length)
            behind[i] = FFMAX(far, 1);
    }
}

/* @param across 1 where each pixel has a line of its own, 0 where they share the row */
static av_always_inline void add_ends(Piece *restrict piece, const float *restrict end,
                                      ptrdiff_t stride, float favour, float step, int across)
{
    static const float lanes[LANES] = {0, 1, 2, 3};

    for (int x = 0; x < piece->length; x += LANES) {
        float weights[LANES];

#pragma omp simd
        for (int i = 0; i < LANES; i++) {
            const float *own = end + (x + i) * across;
            const float distance =
                fabsf(own[PLACE * stride] - (across ? step : step + x + lanes[i]));
            const float ahead =
                (own[NEARNESS * stride] - piece->behind[x + i]) * piece->strictness[x + i];
            const float excess = (ahead + fabsf(ahead)) * 0.5f, room = 1 - excess * excess;
            const float share = room + fabsf(room);

            /* Lanes beyond the piece can have no distance. */
            weights[i] = favour * own[WEIGHT * stride] * share * share / (distance + 1e-3f);
            piece->weights[x + i] += weights[i];
        }
        for (int plane = 0; plane < piece->nb_planes; plane++) {
#pragma omp simd
            for (int i = 0; i < LANES; i++)
                piece->sums[plane][x + i] +=
                    weights[i] * end[(LEVELS + plane) * stride + (x + i) * across];
        }
    }
}

static void store_piece(const Painter *p, const Piece *piece)
{
    for (int plane = 0; plane < piece->nb_planes; plane++) {
        const FFMvdPlane *out = &p->guess->planes[plane];
        const int chroma = plane == 1 || plane == 2, log2_w = chroma * p->guess->log2_w;
        const int y = piece->y >> chroma * p->guess->log2_h;

        if (y << chroma * p->guess->log2_h != piece->y)
            continue;
        for (int i = piece->x & ((1 << log2_w) - 1); i < piece->length; i += 1 << log2_w) {
            const int x = (piece->x + i) >> log2_w;

            ff_mvd_set_level(out, out->data + y * out->stride, x,
                             piece->weights[i] > 0
                                 ? (int)(piece->sums[plane][i] / piece->weights[i] + 0.5f)
                                 : level_at(&p->canvas->planes[plane], x, y));
        }
    }
}

/* The pixel of a run of holes that is next to the background. */
static int background_end(const Painter *p, int first, int end)
{
    const Lines *row  = &p->lines[ROW];
    const float left  = row->ends[0][NEARNESS * row->stride],
                right = row->ends[1][NEARNESS * row->stride];

    return right && (!left || right < left) ? end - 1 : first;
}

static const Orientation *orientation_at(const Painter *p, int x, int y)
{
    Orientation *orientation = &p->orientations[x / CELL];
    float tensor[3], least, most = 0;

    if (orientation->row == y / CELL + 1)
        return orientation;
    orientation->row     = y / CELL + 1;
    orientation->nb_axes = NB_AXES;
    ff_mvd_structure_tensor(p->canvas, x / CELL * CELL + CELL / 2, y / CELL * CELL + CELL / 2,
                            tensor);
    least = TENSOR_NOISE + TENSOR_FOCUS * (tensor[0] + tensor[2]);
    for (int axis = 0; axis < NB_AXES; axis++) {
        const int dx = axes[axis].dx, dy = axes[axis].dy;
        const float along = (dx * dx * tensor[0] + 2 * dx * dy * tensor[1] + dy * dy * tensor[2]) /
                            (dx * dx + dy * dy);
        const float calm = least / (least + along);

        orientation->favours[axis] = calm * calm * calm;
        most                       = FFMAX(most, calm);
    }
    orientation->blur = least / (least + tensor[2]) / most;
    return orientation;
}

static void map_blur(const Painter *p, const Orientation *orientation, int first, int end, int from,
                     int y)
{
    const int open   = !p->canvas->wraps && (!first || end == p->width);
    const float blur = orientation->blur * (open ? EDGE_BLUR : BLUR);
    uint8_t *map     = ff_mvd_line(&p->guess->blur, y);

    for (int x = first; x < end; x++)
        map[x] = FFMIN(1 + (int)(blur * FFABS(x - from)), FF_MVD_MAX_BLUR);
}

static void paint_piece(const Painter *p, const Orientation *orientation, int x, int y, int length)
{
    const int has_chroma = !(y & ((1 << p->guess->log2_h) - 1));
    ptrdiff_t firsts[NB_AXES];
    int steps[NB_AXES];
    Piece piece;

    piece.x         = x;
    piece.y         = y;
    piece.length    = length;
    piece.nb_planes = has_chroma || p->canvas->nb_planes > 3 ? p->canvas->nb_planes : 1;
    for (int i = 0; i < FFALIGN(length, LANES); i++)
        piece.weights[i] = piece.sums[0][i] = piece.sums[1][i] = piece.sums[2][i] =
            piece.sums[3][i]                                   = 0;
    for (int axis = COLUMN; axis < orientation->nb_axes; axis++)
        firsts[axis] = find_lines(p, axis, &piece, &steps[axis]);
    find_background(p, &piece);
    for (int side = 0; side < 2; side++) {
        add_ends(&piece, p->lines[ROW].ends[side], p->lines[ROW].stride, orientation->favours[ROW],
                 x, 0);
        for (int axis = COLUMN; axis < orientation->nb_axes; axis++)
            add_ends(&piece, p->lines[axis].ends[side] + firsts[axis], p->lines[axis].stride,
                     orientation->favours[axis], steps[axis], 1);
    }
    store_piece(p, &piece);
}

/* Returns the memory, which is the caller's to free. */
static void *alloc_lines(Painter *p)
{
    size_t total = 0;
    float *memory, *next;

    for (int axis = 0; axis < NB_AXES; axis++) {
        p->lines[axis].stride =
            axes[axis].dy * (p->width + FFABS(axes[axis].dx) * p->steps) + LANES;
        total += p->lines[axis].stride;
    }
    next = memory = av_calloc(total, (1 + 2 * NB_FIELDS) * sizeof(*memory));
    for (Lines *lines = p->lines; memory && lines < p->lines + NB_AXES; lines++) {
        lines->until   = (int32_t *)next;
        lines->ends[0] = next + lines->stride;
        lines->ends[1] = lines->ends[0] + NB_FIELDS * lines->stride;
        next           = lines->ends[1] + NB_FIELDS * lines->stride;
    }
    return memory;
}

int ff_mvd_spatial_inpaint(const FFMvdDSP *dsp, const FFMvdCanvas *canvas, const FFMvdGuess *guess,
                           int y0, int y1)
{
    const int w  = canvas->planes[0].width;
    Painter p    = {.canvas    = canvas,
                    .guess     = guess,
                    .width     = w,
                    .height    = canvas->planes[0].height,
                    .y0        = y0,
                    .steps     = y1 - y0,
                    .to_8_bits = 256.0f / (1 << canvas->planes[0].bits)};
    void *memory = alloc_lines(&p);

    p.orientations = av_calloc(w / CELL + 1, sizeof(*p.orientations));
    if (!memory || !p.orientations) {
        av_free(memory);
        av_free(p.orientations);
        return AVERROR(ENOMEM);
    }
    for (int y = y0; y < y1; y++) {
        const int16_t *nearness = ff_mvd_row(&canvas->nearness, y);

        memset(ff_mvd_line(&guess->blur, y), 0, w);
        for (int x = 0; (x = dsp->find_hole(nearness, x, w)) < w;) {
            const Orientation *orientation;
            int end, from;

            trace(&p, ROW, 0, x, y, x);
            end         = FFMIN(p.lines[ROW].until[0], w);
            from        = background_end(&p, x, end);
            orientation = end - x <= CRACK ? &crack : orientation_at(&p, from, y);
            map_blur(&p, orientation, x, end, from, y);
            for (; x < end; x = FFMIN(x + PIECE, end))
                paint_piece(&p, orientation, x, y, FFMIN(end - x, PIECE));
        }
    }
    av_free(memory);
    av_free(p.orientations);
    return 0;
}
