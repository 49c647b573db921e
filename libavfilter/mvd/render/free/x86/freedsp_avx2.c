/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The free camera's geometry and forward warp. freedsp.c has the same steps in plain C.
 */

#include "libavutil/attributes.h"
#include "libavutil/intmath.h"
#include "libavutil/mem_internal.h"
#include "libavfilter/mvd/render/free/freedsp.h"
#include "libavfilter/mvd/render/free/freedsp_scalar.h"

#include "libavutil/mvd/simd/eights.h"

typedef __m256 Floats;

static inline Floats splatf(float value)
{
    return _mm256_set1_ps(value);
}

static inline Floats add(Floats a, Floats b)
{
    return _mm256_add_ps(a, b);
}

static inline Floats sub(Floats a, Floats b)
{
    return _mm256_sub_ps(a, b);
}

static inline Floats mul(Floats a, Floats b)
{
    return _mm256_mul_ps(a, b);
}

static inline Floats at_least(Floats v, float least)
{
    return _mm256_max_ps(v, splatf(least));
}

static inline Floats below(Floats a, Floats b)
{
    return _mm256_cmp_ps(a, b, _CMP_LT_OQ);
}

static void dilate_avx2(int16_t *dst, const int16_t *const nearness[3], int w, int edge)
{
    const int16_t *above = nearness[0], *here = nearness[1], *under = nearness[2];

    for (int x = 0; x < w; x += 16) {
        const Vec own = vload(here + x);
        const Vec nearest =
            _mm256_max_epi16(_mm256_max_epi16(vload(here + x - 1), vload(here + x + 1)),
                             _mm256_max_epi16(vload(above + x), vload(under + x)));
        const Vec step = _mm256_cmpgt_epi16(_mm256_sub_epi16(nearest, own), splat16(edge));

        vstore(dst + x, _mm256_blendv_epi8(own, nearest, step));
    }
}

static av_always_inline Floats angle(Floats y, Floats x)
{
    const Floats sign = _mm256_castsi256_ps(splat32(1U << 31)), zero = _mm256_setzero_ps();
    const Floats ay = _mm256_andnot_ps(sign, y), ax = _mm256_andnot_ps(sign, x);
    const Floats t =
        _mm256_div_ps(_mm256_min_ps(ay, ax), at_least(_mm256_max_ps(ay, ax), FREE_TINY));
    const Floats square = mul(t, t);
    Floats sum          = splatf(free_arctangent[0]);

    for (int i = 1; i < 7; i++)
        sum = add(mul(sum, square), splatf(free_arctangent[i]));
    sum = mul(sum, t);
    sum = _mm256_blendv_ps(sum, sub(splatf(FREE_PI / 2), sum), below(ax, ay));
    sum = _mm256_blendv_ps(sum, sub(splatf(FREE_PI), sum), below(x, zero));
    return _mm256_xor_ps(sum, _mm256_and_ps(below(y, zero), sign));
}

static av_always_inline Floats transfer(Floats point[3], const int16_t *nearness, int x,
                                        const FFMvdRays *rays, const FFMvdProjector *p)
{
    const Floats inverse =
        add(mul(_mm256_cvtepi32_ps(load_words(nearness + x)), splatf(p->step)), splatf(p->zero));
    const Floats aside = mul(splatf(rays->eye), inverse), ring = splatf(rays->ring);
    const Floats across = _mm256_loadu_ps(rays->across + x), on = _mm256_loadu_ps(rays->ahead + x);
    const Floats right = add(mul(across, ring), mul(on, aside));
    const Floats ahead = sub(mul(on, ring), mul(across, aside));

    for (int i = 0; i < 3; i++) {
        const float *m = p->matrix[i];

        point[i] = add(add(mul(splatf(m[0]), right), splatf(m[1] * rays->down)),
                       add(mul(splatf(m[2]), ahead), mul(splatf(m[3]), inverse)));
    }
    return inverse;
}

static inline Vec bounded(Floats at)
{
    return _mm256_cvtps_epi32(
        _mm256_min_ps(at_least(at, -FF_MVD_FARTHEST_PLACE), splatf(FF_MVD_FARTHEST_PLACE)));
}

static inline Vec place(Floats coordinate, int axis, const FFMvdProjector *p)
{
    return bounded(add(mul(coordinate, splatf(p->focal[axis])), splatf(p->centre[axis])));
}

static inline Vec nearness_of(Floats inverse, Floats seen, const FFMvdProjector *p)
{
    const Floats nearness = at_least(add(mul(inverse, splatf(p->gain)), splatf(p->offset)), 1);

    return _mm256_cvtps_epi32(
        _mm256_and_ps(nearness, _mm256_and_ps(seen, below(nearness, splatf(INT16_MAX)))));
}

/* Copies of the arguments cannot be changed by the stores, so they stay in registers. */
static void project_plane_avx2(const FFMvdLandings *out, const int16_t *nearness, int w,
                               const FFMvdRays *row, const FFMvdProjector *projector)
{
    const FFMvdLandings dst = *out;
    const FFMvdProjector p  = *projector;
    const FFMvdRays rays    = *row;

    for (int x = 0; x < w; x += 8) {
        Floats point[3];
        const Floats inverse = transfer(point, nearness, x, &rays, &p);
        const Floats scale   = _mm256_div_ps(splatf(1), at_least(point[2], FREE_LEAST_AHEAD));

        vstore(dst.x + x, place(mul(point[0], scale), 0, &p));
        vstore(dst.y + x, place(mul(point[1], scale), 1, &p));
        store_words(dst.nearness + x, nearness_of(mul(inverse, scale),
                                                  below(splatf(FREE_LEAST_AHEAD), point[2]), &p));
    }
}

static void project_sphere_avx2(const FFMvdLandings *out, const int16_t *nearness, int w,
                                const FFMvdRays *row, const FFMvdProjector *projector)
{
    const FFMvdLandings dst = *out;
    const FFMvdProjector p  = *projector;
    const FFMvdRays rays    = *row;

    for (int x = 0; x < w; x += 8) {
        Floats point[3];
        const Floats inverse = transfer(point, nearness, x, &rays, &p);
        const Floats level   = add(mul(point[0], point[0]), mul(point[2], point[2]));
        const Floats height  = mul(point[1], point[1]);
        const Floats sine   = _mm256_div_ps(mul(mul(splatf(p.eye), inverse), _mm256_sqrt_ps(level)),
                                            at_least(add(level, height), FREE_TINY));
        const Floats square = at_least(sub(splatf(1), mul(sine, sine)), 0);
        const Floats cosine = _mm256_sqrt_ps(square), reach = mul(level, square);
        const Floats length = _mm256_sqrt_ps(at_least(add(reach, height), FREE_TINY));

        vstore(dst.x + x, place(angle(sub(mul(point[0], cosine), mul(point[2], sine)),
                                      add(mul(point[2], cosine), mul(point[0], sine))),
                                0, &p));
        vstore(dst.y + x, place(angle(point[1], _mm256_sqrt_ps(reach)), 1, &p));
        store_words(dst.nearness + x,
                    nearness_of(_mm256_div_ps(inverse, length), below(splatf(0), square), &p));
    }
}

static inline Floats traced(const FFMvdTracer *t, int j, Floats column, Floats nearness)
{
    return add(add(mul(column, splatf(t->by_column[j])), splatf(t->start[j])),
               mul(nearness, splatf(t->by_nearness[j])));
}

static void trace_avx2(int32_t *x, int32_t *y, const int16_t *nearness, int w,
                       const FFMvdTracer *tracer)
{
    const FFMvdTracer t = *tracer;
    Floats column       = _mm256_cvtepi32_ps(counting());

    for (int i = 0; i < w; i += 8, column = add(column, splatf(8))) {
        const Floats n = _mm256_cvtepi32_ps(load_words(nearness + i));
        const Floats scale =
            _mm256_div_ps(splatf(1), at_least(traced(&t, 2, column, n), FREE_LEAST_AHEAD));

        vstore(x + i, bounded(mul(traced(&t, 0, column, n), scale)));
        vstore(y + i, bounded(mul(traced(&t, 1, column, n), scale)));
    }
}

/* Nearness is never negative, so no difference overflows. */
static inline Vec apart16(Vec a, Vec b)
{
    return _mm256_abs_epi16(_mm256_sub_epi16(a, b));
}

static void find_straight_avx2(uint8_t *flags, const int16_t *const nearness[3], int nb_runs,
                               int tolerance, int edge)
{
    const int16_t *above = nearness[0], *here = nearness[1], *under = nearness[2];
    const Vec early = _mm256_mullo_epi16(lane_numbers(), splat16(32768 / FF_MVD_RUN));
    const Vec late  = _mm256_add_epi16(early, splat16(16384));

    for (int run = 0, x = 0; run < nb_runs; run++, x += FF_MVD_RUN) {
        const Vec first = splat16(here[x]), change = splat16(here[x + FF_MVD_RUN] - here[x]);
        const Vec a = vload(here + x), b = vload(here + x + 16);
        const Vec bend = _mm256_max_epi16(
            apart16(_mm256_add_epi16(first, _mm256_mulhrs_epi16(change, early)), a),
            apart16(_mm256_add_epi16(first, _mm256_mulhrs_epi16(change, late)), b));
        const Vec step = _mm256_max_epi16(
            _mm256_max_epi16(apart16(vload(above + x), a), apart16(vload(above + x + 16), b)),
            _mm256_max_epi16(apart16(vload(under + x), a), apart16(vload(under + x + 16), b)));

        flags[run] = !_mm256_movemask_epi8(_mm256_or_si256(
            _mm256_cmpgt_epi16(bend, splat16(tolerance)), _mm256_cmpgt_epi16(step, splat16(edge))));
    }
}

static void draw_span_avx2(const FFMvdZBuffer *buffer, const FFMvdSpan *span)
{
    const FFMvdSpan s = *span;
    const int top = FFMAX(s.top, buffer->top), stride = buffer->stride;
    const int rows  = FFMIN(s.top + s.height - 1, buffer->bottom) - top + 1;
    int16_t *corner = buffer->data + (ptrdiff_t)top * stride + s.left;
    const Vec start = splat16(s.y - (top - s.top) * FF_MVD_PIXEL);
    Vec columns     = lane_numbers();

    for (int x = 0; x < s.width; x += 16, columns = _mm256_add_epi16(columns, splat16(16))) {
        const Vec share = _mm256_slli_epi16(columns, 8);
        const Vec ramp =
            _mm256_adds_epi16(splat16(s.nearness), _mm256_mulhrs_epi16(splat16(s.climb), share));
        const Vec nearness = _mm256_and_si256(_mm256_max_epi16(ramp, splat16(1)),
                                              _mm256_cmpgt_epi16(splat16(s.width), columns));
        Vec lower          = _mm256_add_epi16(start, _mm256_mulhrs_epi16(splat16(s.fall), share));
        int16_t *row       = corner + x;

        for (int y = 0; y < rows; y++, row += stride) {
            const Vec covered = _mm256_cmpgt_epi16(splat16(s.half), _mm256_abs_epi16(lower));

            vstore(row, _mm256_max_epi16(vload(row), _mm256_and_si256(nearness, covered)));
            lower = _mm256_sub_epi16(lower, splat16(FF_MVD_PIXEL));
        }
    }
}

/* Eight pixels of the middle row. */
typedef struct Pixels {
    Vec at[2], nearness;
} Pixels;

static av_always_inline void reach_to(Vec span[2], const Pixels *own, const FFMvdLandings *row,
                                      const int16_t *nearness, int x, const FFMvdFootprint *f)
{
    const Vec apart = _mm256_abs_epi32(_mm256_sub_epi32(vload(row->x + x), own->at[0]));
    const Vec across =
        _mm256_min_epi32(apart, _mm256_abs_epi32(_mm256_sub_epi32(splat32(f->period), apart)));
    const Vec down = _mm256_abs_epi32(_mm256_sub_epi32(vload(row->y + x), own->at[1]));
    const Vec step = _mm256_abs_epi32(_mm256_sub_epi32(load_words(nearness + x), own->nearness));
    const Vec other =
        _mm256_or_si256(_mm256_cmpgt_epi32(step, splat32(f->edge)),
                        _mm256_or_si256(_mm256_cmpgt_epi32(across, splat32(f->most[0])),
                                        _mm256_cmpgt_epi32(down, splat32(f->most[1]))));

    span[0] = _mm256_max_epi32(span[0], _mm256_andnot_si256(other, across));
    span[1] = _mm256_max_epi32(span[1], _mm256_andnot_si256(other, down));
}

static inline void raise_one(int16_t *pixel, int16_t nearness)
{
    *pixel = FFMAX(*pixel, nearness);
}

/* Boxes that lie in the buffer and have at most two pixels each way, as nearly all do. */
static av_always_inline void cover_small(const FFMvdZBuffer *buffer, const Vec first[2], Vec wide,
                                         Vec tall, const int16_t *nearness)
{
    const Vec stride = splat32(buffer->stride);
    const Vec corner = _mm256_add_epi32(_mm256_mullo_epi32(first[1], stride), first[0]);
    const int start  = _mm256_cvtsi256_si32(corner);
    const Vec lower  = _mm256_add_epi32(corner, _mm256_sign_epi32(stride, tall));
    DECLARE_ALIGNED(32, int32_t, spots)[4][8];

    if (_mm256_testz_si256(_mm256_or_si256(wide, tall), splat32(1)) &&
        lanes_of(_mm256_cmpeq_epi32(corner, _mm256_add_epi32(splat32(start), counting()))) == 255) {
        __m128i *run = (__m128i *)(buffer->data + start);

        _mm_storeu_si128(
            run, _mm_max_epi16(_mm_loadu_si128(run), _mm_loadu_si128((const __m128i *)nearness)));
        return;
    }
    vstore(spots[0], corner);
    for (int i = 0; i < 8; i++)
        raise_one(buffer->data + spots[0][i], nearness[i]);
    vstore(spots[1], _mm256_add_epi32(corner, wide));
    vstore(spots[2], lower);
    vstore(spots[3], _mm256_add_epi32(lower, wide));
    for (unsigned more = lanes_of(_mm256_slli_epi32(_mm256_or_si256(wide, tall), 31)); more;
         more &= more - 1) {
        const int i = ff_ctz(more);

        for (int j = 1; j < 4; j++)
            raise_one(buffer->data + spots[j][i], nearness[i]);
    }
}

static void cover_any(const FFMvdZBuffer *buffer, int wraps, const Vec first[2], const Vec last[2],
                      const int16_t *nearness, unsigned lanes)
{
    DECLARE_ALIGNED(32, int32_t, sides)[4][8];

    for (int i = 0; i < 2; i++) {
        vstore(sides[2 * i], first[i]);
        vstore(sides[2 * i + 1], last[i]);
    }
    for (; lanes; lanes &= lanes - 1) {
        const int i = ff_ctz(lanes);

        free_cover(buffer, wraps, sides[0][i], sides[1][i], sides[2][i], sides[3][i], nearness[i]);
    }
}

static void splat_avx2(const FFMvdZBuffer *target, const FFMvdLandings landings[3],
                       const int16_t *const nearness[3], int w, const FFMvdFootprint *footprint)
{
    const FFMvdZBuffer buffer   = *target;
    const FFMvdFootprint f      = *footprint;
    const FFMvdLandings rows[3] = {landings[0], landings[1], landings[2]};
    const int16_t *const n[3]   = {nearness[0], nearness[1], nearness[2]};
    const int wraps             = free_wraps(&buffer, &f);

    for (int x = 0; x < w; x += 8) {
        const Pixels own = {{vload(rows[1].x + x), vload(rows[1].y + x)}, load_words(n[1] + x)};
        Vec along[2] = {splat32(0), splat32(0)}, between[2] = {splat32(0), splat32(0)};
        Vec first[2], last[2], wide, tall, unusual;
        Vec skipped =
            _mm256_or_si256(_mm256_cmpeq_epi32(load_words(rows[1].nearness + x), splat32(0)),
                            _mm256_cmpgt_epi32(counting(), splat32(w - 1 - x)));

        if (lanes_of(skipped) == 255)
            continue;
        reach_to(along, &own, &rows[1], n[1], x - 1, &f);
        reach_to(along, &own, &rows[1], n[1], x + 1, &f);
        reach_to(between, &own, &rows[0], n[0], x, &f);
        reach_to(between, &own, &rows[2], n[2], x, &f);
        for (int i = 0; i < 2; i++) {
            const Vec sum  = _mm256_add_epi32(_mm256_add_epi32(along[i], between[i]), splat32(1));
            const Vec half = _mm256_max_epi32(_mm256_srai_epi32(sum, 1), splat32(f.least[i]));

            first[i] = _mm256_srai_epi32(
                _mm256_add_epi32(_mm256_sub_epi32(own.at[i], half), splat32(FF_MVD_PIXEL - 1)),
                FF_MVD_PLACE_BITS);
            last[i] = _mm256_srai_epi32(
                _mm256_sub_epi32(_mm256_add_epi32(own.at[i], half), splat32(1)), FF_MVD_PLACE_BITS);
        }
        first[1] = _mm256_max_epi32(first[1], splat32(buffer.top));
        last[1]  = _mm256_min_epi32(last[1], splat32(buffer.bottom));
        if (!wraps) {
            first[0] = _mm256_max_epi32(first[0], splat32(0));
            last[0]  = _mm256_min_epi32(last[0], splat32(buffer.width - 1));
        }
        wide    = _mm256_sub_epi32(last[0], first[0]);
        tall    = _mm256_sub_epi32(last[1], first[1]);
        skipped = _mm256_or_si256(skipped, _mm256_or_si256(wide, tall));
        unusual = _mm256_or_si256(
            _mm256_cmpgt_epi32(_mm256_max_epi32(wide, tall), splat32(1)),
            _mm256_or_si256(first[0], _mm256_sub_epi32(splat32(buffer.width - 1), last[0])));
        /* Only the signs of these two count. */
        if (lanes_of(_mm256_or_si256(skipped, unusual)))
            cover_any(&buffer, wraps, first, last, rows[1].nearness + x, lanes_of(skipped) ^ 255);
        else
            cover_small(&buffer, first, wide, tall, rows[1].nearness + x);
    }
}

av_cold void ff_mvd_freedsp_init_avx2(FFMvdFreeDSP *dsp)
{
    dsp->dilate        = dilate_avx2;
    dsp->project[0]    = project_plane_avx2;
    dsp->project[1]    = project_sphere_avx2;
    dsp->trace         = trace_avx2;
    dsp->find_straight = find_straight_avx2;
    dsp->draw_span     = draw_span_avx2;
    dsp->splat         = splat_avx2;
    ff_mvd_freedsp_init_fetch_avx2(dsp);
}
