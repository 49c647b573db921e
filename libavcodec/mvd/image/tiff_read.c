/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <tiffio.h>

#include "libavcodec/bytestream.h"
#include "libavcodec/decode.h"
#include "libavcodec/thread.h"
#include "libavutil/mem.h"
#include "libavutil/mvd/exif.h"
#include "libavutil/mvd/samples/number_type.h"

#include "tiff_read.h"

#define MAX_BLOCK_BYTES (1 << 30) /* of a strip or a tile */

typedef struct Image {
    GetByteContext bytes;
    char fault[200]; ///< libtiff's first complaint
    TIFF *tiff;
    uint32_t width, height;
    uint16_t bits, format, channels, planar, photometric, compression;
    FFMvdNumberType type;
} Image;

static tmsize_t read_bytes(thandle_t bytes, void *to, tmsize_t size)
{
    return bytestream2_get_buffer(bytes, to, av_clip64(size, 0, INT_MAX));
}

static tmsize_t write_nothing(av_unused thandle_t bytes, av_unused void *from,
                              av_unused tmsize_t size)
{
    return -1;
}

static toff_t seek(thandle_t bytes, toff_t offset, int whence)
{
    return offset > INT_MAX ? (toff_t)-1 : (toff_t)bytestream2_seek(bytes, (int)offset, whence);
}

static int close_nothing(av_unused thandle_t bytes)
{
    return 0;
}

static toff_t size_of(thandle_t bytes)
{
    return bytestream2_size(bytes);
}

static av_printf_format(4, 0) int keep_message(av_unused TIFF *tiff, void *opaque,
                                               av_unused const char *module, const char *format,
                                               va_list args)
{
    Image *s = opaque;

    if (s && !*s->fault)
        vsnprintf(s->fault, sizeof(s->fault), format, args);
    return 1;
}

static int open_image(Image *s, const AVPacket *pkt, int page)
{
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();

    if (!options)
        return AVERROR(ENOMEM);
    bytestream2_init(&s->bytes, pkt->data, pkt->size);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options, MAX_BLOCK_BYTES);
    TIFFOpenOptionsSetErrorHandlerExtR(options, keep_message, s);
    TIFFOpenOptionsSetWarningHandlerExtR(options, keep_message, NULL);
    s->tiff = TIFFClientOpenExt("image", "rm", &s->bytes, read_bytes, write_nothing, seek,
                                close_nothing, size_of, NULL, NULL, options);
    TIFFOpenOptionsFree(options);
    if (!s->tiff || (page > 1 && !TIFFSetDirectory(s->tiff, page - 1)))
        return 0;
    s->photometric = PHOTOMETRIC_MINISBLACK;
    TIFFGetField(s->tiff, TIFFTAG_IMAGEWIDTH, &s->width);
    TIFFGetField(s->tiff, TIFFTAG_IMAGELENGTH, &s->height);
    TIFFGetField(s->tiff, TIFFTAG_PHOTOMETRIC, &s->photometric);
    TIFFGetFieldDefaulted(s->tiff, TIFFTAG_BITSPERSAMPLE, &s->bits);
    TIFFGetFieldDefaulted(s->tiff, TIFFTAG_SAMPLEFORMAT, &s->format);
    TIFFGetFieldDefaulted(s->tiff, TIFFTAG_SAMPLESPERPIXEL, &s->channels);
    TIFFGetFieldDefaulted(s->tiff, TIFFTAG_PLANARCONFIG, &s->planar);
    TIFFGetFieldDefaulted(s->tiff, TIFFTAG_COMPRESSION, &s->compression);
    s->type = (FFMvdNumberType){'u', s->bits / 8};
    if (s->format != SAMPLEFORMAT_UINT && s->format != SAMPLEFORMAT_VOID)
        s->type.kind = s->format == SAMPLEFORMAT_INT ? 'i' : 'f';
    return 1;
}

static int needs_libtiff(int compression)
{
    return compression != COMPRESSION_NONE && compression != COMPRESSION_PACKBITS &&
           compression != COMPRESSION_LZW && compression != COMPRESSION_DEFLATE &&
           compression != COMPRESSION_ADOBE_DEFLATE && TIFFIsCODECConfigured(compression);
}

/* FFmpeg's decoder takes all samples of up to 16 bits for unsigned, and all wider ones for floats
 * in colour. */
static int is_ours(const Image *s)
{
    if (s->photometric > PHOTOMETRIC_RGB)
        return 0;
    if (s->type.kind != 'u' || s->bits > 16)
        return !(s->channels >= 3 && s->format == SAMPLEFORMAT_IEEEFP && s->bits == 32);
    return s->channels == 1 && s->photometric == PHOTOMETRIC_MINISBLACK && s->bits % 8 == 0 &&
           (TIFFIsTiled(s->tiff) || TIFFIsBigTIFF(s->tiff) || needs_libtiff(s->compression));
}

static const char *find_fault(const Image *s)
{
    if (s->channels > 2)
        return "it has several channels of such numbers, and depth has one";
    if (s->format > SAMPLEFORMAT_VOID || s->bits % 8 || av_popcount(s->bits) != 1 || s->bits > 64 ||
        (s->type.kind == 'f' && s->bits == 8))
        return "it does not hold plain integers or floats of 8, 16, 32 or 64 bits";
    if (FFMAX(s->width, s->height) > AV_DEPTH_MAX_SIZE)
        return "it is past the limit of 16384 pixels a side";
    return NULL;
}

static int refuse(AVCodecContext *avctx, const char *cause)
{
    av_log(avctx, AV_LOG_ERROR, "Cannot read the image: %s\n", *cause ? cause : "it is damaged");
    return AVERROR_INVALIDDATA;
}

static uint64_t bits_at(const uint8_t *p, int size)
{
    switch (size) {
    case 1:
        return *p;
    case 2:
        return AV_RN16(p);
    case 4:
        return AV_RN32(p);
    default:
        return AV_RN64(p);
    }
}

/* A strip is a tile as wide as the image. */
static int read_blocks(AVCodecContext *avctx, const Image *s, AVFrame *frame)
{
    const int tiled = TIFFIsTiled(s->tiff);
    const int step  = s->type.size * (s->planar == PLANARCONFIG_CONTIG ? s->channels : 1);
    uint32_t width = s->width, height = s->height;
    uint8_t *block;
    int ret = 0;

    if (tiled)
        TIFFGetField(s->tiff, TIFFTAG_TILEWIDTH, &width);
    TIFFGetField(s->tiff, tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, &height);
    height = tiled ? height : FFMIN(height, s->height);
    if (!width || !height || (double)width * height * step > MAX_BLOCK_BYTES)
        return refuse(avctx, "a strip or a tile is empty, or past the limit of 1 GiB");
    if (!(block = av_malloc((size_t)width * height * step)))
        return AVERROR(ENOMEM);

    for (uint32_t top = 0, number = 0; top < s->height && ret >= 0; top += height) {
        for (uint32_t left = 0; left < s->width; left += width, number++) {
            const uint32_t rows = FFMIN(height, s->height - top);
            const tmsize_t size = (tmsize_t)width * (tiled ? height : rows) * step;

            if ((tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(s->tiff, number, block,
                                                                     size) != size) {
                ret = refuse(avctx, s->fault);
                break;
            }
            for (uint32_t y = 0; y < rows; y++)
                for (uint32_t x = 0; x < FFMIN(width, s->width - left); x++)
                    ff_mvd_type_store(
                        s->type, frame->data[0] + (ptrdiff_t)(top + y) * frame->linesize[0],
                        left + x, bits_at(block + ((size_t)y * width + x) * step, s->type.size));
        }
    }
    av_free(block);
    return ret;
}

/* Smaller pages are previews. */
static int has_more_pages(const Image *s)
{
    uint32_t width = 0;

    return !TIFFLastDirectory(s->tiff) && TIFFReadDirectory(s->tiff) &&
           TIFFGetField(s->tiff, TIFFTAG_IMAGEWIDTH, &width) && width == s->width;
}

static int decode(AVCodecContext *avctx, const Image *s, AVFrame *frame, int *got_frame, int page)
{
    const char *fault = find_fault(s);
    int ret;

    if (fault)
        return refuse(avctx, fault);
    avctx->pix_fmt = ff_mvd_type_format(s->type);
    if ((ret = ff_set_dimensions(avctx, (int)s->width, (int)s->height)) < 0 ||
        avctx->skip_frame >= AVDISCARD_ALL)
        return ret;
    if ((ret = ff_thread_get_buffer(avctx, frame, 0)) < 0 ||
        (ret = read_blocks(avctx, s, frame)) < 0 ||
        (ret = ff_mvd_note_type(&frame->metadata, s->type)) < 0)
        return ret;
    if (s->type.kind == 'f' && s->bits == 64 && !avctx->frame_num)
        av_log(avctx, AV_LOG_WARNING, "Rounding 64-bit floats to 32 bits\n");
    if (!page && has_more_pages(s))
        av_log(avctx, AV_LOG_WARNING, "The image has several pages; only the first is read\n");
    *got_frame = 1;
    return 0;
}

int ff_mvd_tiff_decode(AVCodecContext *avctx, AVFrame *frame, int *got_frame, const AVPacket *pkt,
                       int page)
{
    Image s        = {0};
    int ret        = open_image(&s, pkt, page);
    const int ours = ret > 0 && is_ours(&s);

    if (ours)
        ret = decode(avctx, &s, frame, got_frame, page);
    if (ours && *got_frame)
        ret = avpriv_mvd_exif_orient(frame, pkt->data, pkt->size);
    if (s.tiff)
        TIFFClose(s.tiff);
    return ret < 0 ? ret : ours * pkt->size;
}
