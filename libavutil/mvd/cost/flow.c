/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mathematics.h"

#include "flow.h"

#define PIECE     32 /* pixels of a row that share one direction; at most FF_MVD_PAD */
#define MAX_SPEED 8  /* near a pole, a small move crosses any number of columns */

typedef struct Motion {
    float across, down;
} Motion;

static float latitude_of(const FFMvdFlow *f, int y)
{
    return av_clipf((f->centre[1] - y) / f->focal[1], -1.57f, 1.57f);
}

/* The solid angle of a pixel in row y, relative to the picture's mean. */
static float area_of(const FFMvdFlow *f, int y)
{
    return f->projection ? cosf(latitude_of(f, y)) * (float)M_PI_2 : 1;
}

/* The sign is of no account. */
static Motion motion_at(const FFMvdFlow *f, const float move[3], int x, int y)
{
    const float u = (x - f->centre[0]) / f->focal[0];
    float latitude, outwards;

    if (!f->projection)
        return (Motion){move[0] - u * move[2],
                        move[1] - (y - f->centre[1]) / f->focal[1] * move[2]};
    latitude = latitude_of(f, y);
    if (f->eyes)
        return (Motion){cosf(latitude), 0};
    outwards = move[0] * sinf(u) + move[2] * cosf(u);
    return (Motion){(move[0] * cosf(u) - move[2] * sinf(u)) / cosf(latitude),
                    (outwards * sinf(latitude) + move[1] * cosf(latitude)) * f->focal[1] /
                        f->focal[0]};
}

float avpriv_mvd_flow_speed(const FFMvdFlow *f, int x, int y)
{
    float sum = 0;

    for (int i = 0; i < f->nb_moves; i++) {
        const Motion m = motion_at(f, f->moves[i], x, y);

        sum += FFMIN(hypotf(m.across, m.down), MAX_SPEED);
    }
    return f->nb_moves ? sum / f->nb_moves : 1;
}

float avpriv_mvd_flow_row_weight(const FFMvdFlow *f, int y)
{
    const float speed = f->eyes ? avpriv_mvd_flow_speed(f, 0, y) : 1;

    return speed * speed * area_of(f, y);
}

/* A step along the motion ends between the neighbour on its main axis and a diagonal one. */
static void add_piece(float *restrict sums, int16_t *const rows[3], int x, Motion m, float gain)
{
    const float across = fabsf(m.across), down = fabsf(m.down), longer = FFMAX(across, down);
    const float slant = longer > 0 ? FFMIN(across, down) / longer : 0;
    const int side = (m.across < 0) == (m.down < 0) ? 1 : -1, steep = down > across;
    const int16_t *here = rows[1] + x;
    const int16_t *next = steep ? rows[2] + x : here + side, *next_corner = rows[2] + x + side;
    const int16_t *last = steep ? rows[0] + x : here - side, *last_corner = rows[0] + x - side;

    gain *= FFMIN(longer, MAX_SPEED);
#pragma omp simd
    for (int i = 0; i < PIECE; i++)
        sums[i] += gain * (fabsf(next[i] - here[i] + slant * (next_corner[i] - next[i])) +
                           fabsf(last[i] - here[i] + slant * (last_corner[i] - last[i])));
}

void avpriv_mvd_flow_gradient(const FFMvdDSP *dsp, const FFMvdFlow *f, int16_t *dst,
                              const FFMvdPlane *texture, int y, int16_t *const scratch[3])
{
    const float gain = sqrtf(area_of(f, y)) / f->nb_moves;

    for (int i = 0; i < 3; i++)
        ff_mvd_load_row(dsp, scratch[i], texture, y + i - 1);
    for (int x = 0; x < texture->width; x += PIECE) {
        float sums[PIECE] = {0};

        for (int i = 0; i < f->nb_moves; i++)
            add_piece(sums, scratch, x, motion_at(f, f->moves[i], x + PIECE / 2, y), gain);
#pragma omp simd
        for (int i = 0; i < PIECE; i++) {
            const int sum = (int)(sums[i] + 0.5f);

            dst[x + i] = FFMIN(sum, INT16_MAX - 1);
        }
    }
}
