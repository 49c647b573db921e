/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The AVX2 intrinsics that our kernels use, on pairs of NEON registers, so that ../x86/ is the
 * source of the NEON kernels too. A kernel that needs another intrinsic adds it here.
 *
 * SIMDe does the same job, but its 256-bit types stay in memory under GCC, and it leaves averages
 * and multiplications to the auto-vectoriser, which FFmpeg turns off. With it, find_slopes has 226
 * instructions, mostly scalar ones.
 */

#ifndef AVUTIL_MVD_SIMD_NEON_H
#define AVUTIL_MVD_SIMD_NEON_H

#include <arm_neon.h>
#include <string.h>

#define INTRINSIC static inline __attribute__((always_inline))

typedef int16x4_t __m64;
typedef int16x8_t __m128i;
typedef float32x4_t __m128;

typedef struct {
    __m128i lo, hi;
} __m256i;

typedef struct {
    __m128 lo, hi;
} __m256;

/* clang-format off */

/* Operations that treat both halves alike. `result` is an expression in a and b, of one half. */

#define BINARY(half, whole, name128, name256, type, result)                                        \
    INTRINSIC half name128(half first, half second)                                                \
    {                                                                                              \
        const type a = (type)first, b = (type)second;                                              \
        return (half)(result);                                                                     \
    }                                                                                              \
    INTRINSIC whole name256(whole a, whole b)                                                      \
    {                                                                                              \
        return (whole){name128(a.lo, b.lo), name128(a.hi, b.hi)};                                  \
    }
#define INTEGERS(name, type, result) BINARY(__m128i, __m256i, _mm_##name, _mm256_##name, type, result)
#define BITS(name, result) BINARY(__m128i, __m256i, _mm_##name##_si128, _mm256_##name##_si256, uint8x16_t, result)
#define FLOATS(name, type, result) BINARY(__m128, __m256, _mm_##name, _mm256_##name, type, result)

BITS(and,    a & b)
BITS(andnot, ~a & b)
BITS(or,     a | b)
BITS(xor,    a ^ b)

INTEGERS(adds_epu8,      uint8x16_t, vqaddq_u8(a, b))
INTEGERS(subs_epu8,      uint8x16_t, vqsubq_u8(a, b))
INTEGERS(add_epi8,       uint8x16_t, a + b)
INTEGERS(sub_epi8,       uint8x16_t, a - b)
INTEGERS(avg_epu8,       uint8x16_t, vrhaddq_u8(a, b))
INTEGERS(min_epu8,       uint8x16_t, vminq_u8(a, b))
INTEGERS(max_epu8,       uint8x16_t, vmaxq_u8(a, b))
INTEGERS(cmpeq_epi8,     uint8x16_t, vceqq_u8(a, b))
INTEGERS(cmpgt_epi8,     int8x16_t,  vcgtq_s8(a, b))
INTEGERS(shuffle_epi8,   uint8x16_t, vqtbl1q_u8(a, b & 0x8F))
INTEGERS(unpacklo_epi8,  uint8x16_t, vzip1q_u8(a, b))
INTEGERS(unpackhi_epi8,  uint8x16_t, vzip2q_u8(a, b))

INTEGERS(add_epi16,      uint16x8_t, a + b)
INTEGERS(sub_epi16,      uint16x8_t, a - b)
INTEGERS(adds_epi16,     int16x8_t,  vqaddq_s16(a, b))
INTEGERS(subs_epi16,     int16x8_t,  vqsubq_s16(a, b))
INTEGERS(adds_epu16,     uint16x8_t, vqaddq_u16(a, b))
INTEGERS(subs_epu16,     uint16x8_t, vqsubq_u16(a, b))
INTEGERS(avg_epu16,      uint16x8_t, vrhaddq_u16(a, b))
INTEGERS(min_epi16,      int16x8_t,  vminq_s16(a, b))
INTEGERS(max_epi16,      int16x8_t,  vmaxq_s16(a, b))
INTEGERS(min_epu16,      uint16x8_t, vminq_u16(a, b))
INTEGERS(max_epu16,      uint16x8_t, vmaxq_u16(a, b))
INTEGERS(cmpeq_epi16,    int16x8_t,  vceqq_s16(a, b))
INTEGERS(cmpgt_epi16,    int16x8_t,  vcgtq_s16(a, b))
INTEGERS(sign_epi16,     int16x8_t,  vmulq_s16(a, vsubq_s16(b < 0, b > 0)))
INTEGERS(mullo_epi16,    uint16x8_t, a * b)
INTEGERS(mulhi_epu16,    uint16x8_t, vuzp2q_u16((uint16x8_t)vmull_u16(vget_low_u16(a), vget_low_u16(b)),
                                                (uint16x8_t)vmull_high_u16(a, b)))
/* Unlike x86, this saturates the square of -32768, which no kernel takes. */
INTEGERS(mulhrs_epi16,   int16x8_t,  vqrdmulhq_s16(a, b))
INTEGERS(madd_epi16,     int16x8_t,  vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b)))
INTEGERS(maddubs_epi16,  uint16x8_t, vqaddq_s16((int16x8_t)(a & 255) * ((int16x8_t)(b << 8) >> 8),
                                                (int16x8_t)(a >> 8) * ((int16x8_t)b >> 8)))
INTEGERS(packs_epi16,    int16x8_t,  vqmovn_high_s16(vqmovn_s16(a), b))
INTEGERS(packus_epi16,   int16x8_t,  vqmovun_high_s16(vqmovun_s16(a), b))
INTEGERS(unpacklo_epi16, int16x8_t,  vzip1q_s16(a, b))
INTEGERS(unpackhi_epi16, int16x8_t,  vzip2q_s16(a, b))

INTEGERS(add_epi32,      uint32x4_t, a + b)
INTEGERS(sub_epi32,      uint32x4_t, a - b)
INTEGERS(hadd_epi32,     int32x4_t,  vpaddq_s32(a, b))
INTEGERS(min_epi32,      int32x4_t,  vminq_s32(a, b))
INTEGERS(max_epi32,      int32x4_t,  vmaxq_s32(a, b))
INTEGERS(min_epu32,      uint32x4_t, vminq_u32(a, b))
INTEGERS(cmpeq_epi32,    int32x4_t,  vceqq_s32(a, b))
INTEGERS(cmpgt_epi32,    int32x4_t,  vcgtq_s32(a, b))
INTEGERS(sign_epi32,     int32x4_t,  vmulq_s32(a, vsubq_s32(b < 0, b > 0)))
INTEGERS(mullo_epi32,    uint32x4_t, a * b)
INTEGERS(packs_epi32,    int32x4_t,  vqmovn_high_s32(vqmovn_s32(a), b))
INTEGERS(packus_epi32,   int32x4_t,  vqmovun_high_s32(vqmovun_s32(a), b))
INTEGERS(unpacklo_epi32, int32x4_t,  vzip1q_s32(a, b))
INTEGERS(unpackhi_epi32, int32x4_t,  vzip2q_s32(a, b))

INTEGERS(add_epi64,      uint64x2_t, a + b)
INTEGERS(mul_epi32,      int64x2_t,  vmull_s32(vmovn_s64(a), vmovn_s64(b)))
INTEGERS(unpacklo_epi64, int64x2_t,  vzip1q_s64(a, b))
INTEGERS(unpackhi_epi64, int64x2_t,  vzip2q_s64(a, b))

FLOATS(add_ps,    float32x4_t, a + b)
FLOATS(sub_ps,    float32x4_t, a - b)
FLOATS(mul_ps,    float32x4_t, a * b)
FLOATS(div_ps,    float32x4_t, a / b)
/* NEON's own minimum and maximum differ from x86's for NaN and for signed zeros. */
FLOATS(min_ps,    float32x4_t, vbslq_f32(vcltq_f32(a, b), a, b))
FLOATS(max_ps,    float32x4_t, vbslq_f32(vcgtq_f32(a, b), a, b))
FLOATS(cmplt_ps,  float32x4_t, vcltq_f32(a, b))
FLOATS(and_ps,    uint32x4_t,  a & b)
FLOATS(andnot_ps, uint32x4_t,  ~a & b)
FLOATS(or_ps,     uint32x4_t,  a | b)
FLOATS(xor_ps,    uint32x4_t,  a ^ b)

#define _mm256_cmp_ps(a, b, predicate) compare##predicate(a, b)
#define compare_CMP_LT_OQ              _mm256_cmplt_ps

/* `result` is an expression in a, which is one half, and perhaps in a further `parameter`. */
#define UNARY(to, half, name, from, type, result, ...)                                             \
    INTRINSIC to _mm256_##name(from v, ##__VA_ARGS__)                                              \
    {                                                                                              \
        type a        = (type)v.lo;                                                                \
        const half lo = (half)(result);                                                            \
        a             = (type)v.hi;                                                                \
        return (to){lo, (half)(result)};                                                           \
    }
#define EACH(name, type, result, ...) UNARY(__m256i, __m128i, name, __m256i, type, result, ##__VA_ARGS__)

EACH(abs_epi16,  int16x8_t,  vabsq_s16(a))
EACH(abs_epi32,  int32x4_t,  vabsq_s32(a))
/* Counts must be less than the bits of an element. */
EACH(slli_epi16, uint16x8_t, a << (uint16_t)n, int n)
EACH(srli_epi16, uint16x8_t, a >> (uint16_t)n, int n)
EACH(srai_epi16, int16x8_t,  a >> (int16_t)n,  int n)
EACH(slli_epi32, uint32x4_t, a << n, int n)
EACH(srli_epi32, uint32x4_t, a >> n, int n)
EACH(srai_epi32, int32x4_t,  a >> n, int n)
EACH(srli_epi64, uint64x2_t, a >> n, int n)
EACH(sll_epi16,  uint16x8_t, vshlq_u16(a, vdupq_laneq_s16(n, 0)),  __m128i n)
EACH(srl_epi16,  uint16x8_t, vshlq_u16(a, -vdupq_laneq_s16(n, 0)), __m128i n)
EACH(sra_epi16,  int16x8_t,  vshlq_s16(a, -vdupq_laneq_s16(n, 0)), __m128i n)

UNARY(__m256,  __m128,  sqrt_ps,      __m256,  float32x4_t, vsqrtq_f32(a))
UNARY(__m256,  __m128,  castsi256_ps, __m256i, int32x4_t,   a)
UNARY(__m256i, __m128i, castps_si256, __m256,  float32x4_t, a)
UNARY(__m256,  __m128,  cvtepi32_ps,  __m256i, int32x4_t,   vcvtq_f32_s32(a))
/* Unlike x86, these saturate; kernels convert only what fits. */
UNARY(__m256i, __m128i, cvtps_epi32,  __m256,  float32x4_t, vcvtnq_s32_f32(a))
UNARY(__m256i, __m128i, cvttps_epi32, __m256,  float32x4_t, vcvtq_s32_f32(a))

/* Memory */

INTRINSIC __m128i _mm_loadu_si128(const void *p)       { return (__m128i)vld1q_u8(p); }
INTRINSIC __m128i _mm_load_si128(const void *p)        { return _mm_loadu_si128(p); }
INTRINSIC __m128i _mm_loadu_si64(const void *p)        { return (__m128i)vcombine_u8(vld1_u8(p), vdup_n_u8(0)); }
INTRINSIC __m128 _mm_loadh_pi(__m128 v, const void *p) { return (__m128)vcombine_u8(vget_low_u8((uint8x16_t)v), vld1_u8(p)); }
INTRINSIC void _mm_storeu_si128(void *p, __m128i v)    { vst1q_u8(p, (uint8x16_t)v); }
INTRINSIC void _mm_storeu_si64(void *p, __m128i v)     { vst1_u8(p, vget_low_u8((uint8x16_t)v)); }

INTRINSIC __m128i _mm_loadu_si32(const void *p)
{
    uint32_t value;

    memcpy(&value, p, sizeof(value));
    return (__m128i)(uint32x4_t){value};
}

INTRINSIC __m256i _mm256_loadu_si256(const void *p)
{
    return (__m256i){_mm_loadu_si128(p), _mm_loadu_si128((const uint8_t *)p + 16)};
}

INTRINSIC void _mm256_storeu_si256(void *p, __m256i v)
{
    _mm_storeu_si128(p, v.lo);
    _mm_storeu_si128((uint8_t *)p + 16, v.hi);
}

INTRINSIC __m256 _mm256_loadu_ps(const float *p)    { return _mm256_castsi256_ps(_mm256_loadu_si256(p)); }
INTRINSIC void _mm256_storeu_ps(float *p, __m256 v) { _mm256_storeu_si256(p, _mm256_castps_si256(v)); }

/* Building vectors, and taking them apart */

INTRINSIC __m256i _mm256_broadcastsi128_si256(__m128i v)   { return (__m256i){v, v}; }
INTRINSIC __m256i _mm256_broadcastb_epi8(__m128i v)        { return _mm256_broadcastsi128_si256((__m128i)vdupq_laneq_s8((int8x16_t)v, 0)); }
INTRINSIC __m256i _mm256_broadcastw_epi16(__m128i v)       { return _mm256_broadcastsi128_si256(vdupq_laneq_s16(v, 0)); }
INTRINSIC __m256i _mm256_set1_epi8(int8_t v)               { return _mm256_broadcastsi128_si256((__m128i)vdupq_n_s8(v)); }
INTRINSIC __m256i _mm256_set1_epi16(int16_t v)             { return _mm256_broadcastsi128_si256(vdupq_n_s16(v)); }
INTRINSIC __m256i _mm256_set1_epi32(int32_t v)             { return _mm256_broadcastsi128_si256((__m128i)vdupq_n_s32(v)); }
INTRINSIC __m256i _mm256_set1_epi64x(int64_t v)            { return _mm256_broadcastsi128_si256((__m128i)vdupq_n_s64(v)); }
INTRINSIC __m256i _mm256_setzero_si256(void)               { return _mm256_set1_epi16(0); }
INTRINSIC __m256 _mm256_set1_ps(float v)                   { return (__m256){vdupq_n_f32(v), vdupq_n_f32(v)}; }
INTRINSIC __m256 _mm256_setzero_ps(void)                   { return _mm256_set1_ps(0); }
INTRINSIC __m256 _mm256_set_m128(__m128 hi, __m128 lo)     { return (__m256){lo, hi}; }
INTRINSIC __m256i _mm256_set_m128i(__m128i hi, __m128i lo) { return (__m256i){lo, hi}; }
INTRINSIC __m256i _mm256_zextsi128_si256(__m128i v)        { return (__m256i){v, vdupq_n_s16(0)}; }
INTRINSIC __m256i _mm256_castsi128_si256(__m128i v)        { return _mm256_zextsi128_si256(v); }
INTRINSIC __m128i _mm_cvtsi32_si128(int32_t v)             { return (__m128i)(int32x4_t){v}; }
INTRINSIC __m128 _mm_castsi128_ps(__m128i v)               { return (__m128)v; }

#define _mm256_setr_epi16(a, b, c, d, e, f, g, h, ...) ((__m256i){{a, b, c, d, e, f, g, h}, {__VA_ARGS__}})
#define _mm256_setr_epi32(a, b, c, d, ...) ((__m256i){(__m128i)(int32x4_t){a, b, c, d}, (__m128i)(int32x4_t){__VA_ARGS__}})

INTRINSIC __m128i _mm256_castsi256_si128(__m256i v)                    { return v.lo; }
INTRINSIC __m128i _mm256_extracti128_si256(__m256i v, int i)           { return i ? v.hi : v.lo; }
INTRINSIC __m256i _mm256_inserti128_si256(__m256i v, __m128i n, int i) { return (__m256i){i ? v.lo : n, i ? n : v.hi}; }
INTRINSIC int32_t _mm_cvtsi128_si32(__m128i v)                         { return ((int32x4_t)v)[0]; }
INTRINSIC int32_t _mm256_cvtsi256_si32(__m256i v)                      { return _mm_cvtsi128_si32(v.lo); }
INTRINSIC int64_t _mm_extract_epi64(__m128i v, int i)                  { return ((int64x2_t)v)[i]; }
INTRINSIC int64_t _mm_cvtsi128_si64(__m128i v)                         { return _mm_extract_epi64(v, 0); }

#define WIDEN(name, type, suffix)                                                                  \
    INTRINSIC __m256i _mm256_##name(__m128i v)                                                     \
    {                                                                                              \
        return (__m256i){(__m128i)vmovl_##suffix(vget_low_##suffix((type)v)),                      \
                         (__m128i)vmovl_high_##suffix((type)v)};                                   \
    }

WIDEN(cvtepu8_epi16,  uint8x16_t, u8)
WIDEN(cvtepu16_epi32, uint16x8_t, u16)
WIDEN(cvtepi16_epi32, int16x8_t,  s16)

/* clang-format on */

/* Choosing elements. With a constant selector, each folds to an instruction or two. */

INTRINSIC __m128 _mm_shuffle_ps(__m128 a, __m128 b, int which)
{
    if (which == 0x88)
        return vuzp1q_f32(a, b);
    if (which == 0xDD)
        return vuzp2q_f32(a, b);
    return (__m128){a[which & 3], a[which >> 2 & 3], b[which >> 4 & 3], b[which >> 6]};
}

INTRINSIC __m128i _mm_shuffle_epi32(__m128i v, int which)
{
    return (__m128i)_mm_shuffle_ps((__m128)v, (__m128)v, which);
}

INTRINSIC __m256 _mm256_shuffle_ps(__m256 a, __m256 b, int which)
{
    return (__m256){_mm_shuffle_ps(a.lo, b.lo, which), _mm_shuffle_ps(a.hi, b.hi, which)};
}

INTRINSIC __m256i _mm256_permute4x64_epi64(__m256i v, int which)
{
    const int64x2_t lo = (int64x2_t)v.lo, hi = (int64x2_t)v.hi;
    const int64_t all[4] = {lo[0], lo[1], hi[0], hi[1]};

    if (which == 0xD8)
        return (__m256i){(__m128i)vzip1q_s64(lo, hi), (__m128i)vzip2q_s64(lo, hi)};
    return (__m256i){(__m128i)(int64x2_t){all[which & 3], all[which >> 2 & 3]},
                     (__m128i)(int64x2_t){all[which >> 4 & 3], all[which >> 6]}};
}

/* The count must be a constant, from 0 to 15. */
#define _mm256_alignr_epi8(a, b, n)                                                                \
    ((__m256i){(__m128i)vextq_u8((uint8x16_t)(b).lo, (uint8x16_t)(a).lo, n),                       \
               (__m128i)vextq_u8((uint8x16_t)(b).hi, (uint8x16_t)(a).hi, n)})

INTRINSIC __m128i pick_half(__m256i a, __m256i b, int which)
{
    return which & 8 ? vdupq_n_s16(0) : _mm256_extracti128_si256(which & 2 ? b : a, which & 1);
}

INTRINSIC __m256i _mm256_permute2x128_si256(__m256i a, __m256i b, int which)
{
    return (__m256i){pick_half(a, b, which), pick_half(a, b, which >> 4)};
}

INTRINSIC __m128i _mm_blend_epi32(__m128i a, __m128i b, int which)
{
    const int32x4_t mask = ((int32x4_t){1, 2, 4, 8} & which) != 0;

    if (!(which & 15) || (which & 15) == 15)
        return which & 15 ? b : a;
    return vbslq_s16((uint16x8_t)mask, b, a);
}

INTRINSIC __m256i _mm256_blend_epi32(__m256i a, __m256i b, int which)
{
    return (__m256i){_mm_blend_epi32(a.lo, b.lo, which), _mm_blend_epi32(a.hi, b.hi, which >> 4)};
}

/* Each byte of the mask must be 0 or 255, as a comparison leaves it. */
INTRINSIC __m256i _mm256_blendv_epi8(__m256i a, __m256i b, __m256i mask)
{
    return (__m256i){vbslq_s16((uint16x8_t)mask.lo, b.lo, a.lo),
                     vbslq_s16((uint16x8_t)mask.hi, b.hi, a.hi)};
}

INTRINSIC __m256 _mm256_blendv_ps(__m256 a, __m256 b, __m256 mask)
{
    return (__m256){vbslq_f32(vcltzq_s32((int32x4_t)mask.lo), b.lo, a.lo),
                    vbslq_f32(vcltzq_s32((int32x4_t)mask.hi), b.hi, a.hi)};
}

/* From a whole vector to one number */

INTRINSIC int _mm256_testz_si256(__m256i a, __m256i b)
{
    const uint32x4_t any = (uint32x4_t)((a.lo & b.lo) | (a.hi & b.hi));

    return !((uint64x2_t)vpmaxq_u32(any, any))[0];
}

INTRINSIC int _mm256_movemask_epi8(__m256i v)
{
    const uint8x16_t bits = (uint8x16_t)vdupq_n_u64(0x8040201008040201);
    uint8x16_t sum =
        vpaddq_u8(vcltzq_s8((int8x16_t)v.lo) & bits, vcltzq_s8((int8x16_t)v.hi) & bits);

    sum = vpaddq_u8(sum, sum);
    return ((int32x4_t)vpaddq_u8(sum, sum))[0];
}

INTRINSIC int _mm_movemask_epi8(__m128i v)
{
    return _mm256_movemask_epi8(_mm256_zextsi128_si256(v));
}

INTRINSIC int _mm256_movemask_ps(__m256 v)
{
    const uint16x8_t bits = {1, 2, 4, 8, 16, 32, 64, 128};

    return vaddvq_u16(vcltzq_s16(vuzp2q_s16((int16x8_t)v.lo, (int16x8_t)v.hi)) & bits);
}

/* Gives the least word, but not its index. */
INTRINSIC __m128i _mm_minpos_epu16(__m128i v)
{
    return _mm_cvtsi32_si128(vminvq_u16((uint16x8_t)v));
}

#undef BINARY
#undef BITS
#undef EACH
#undef FLOATS
#undef INTEGERS
#undef INTRINSIC
#undef UNARY
#undef WIDEN

#endif /* AVUTIL_MVD_SIMD_NEON_H */
