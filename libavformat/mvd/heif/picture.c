/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdio.h>

#include "libavcodec/avcodec.h"
#include "libavutil/avstring.h"
#include "libavutil/depth_info.h"
#include "libavutil/imgutils.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "picture.h"

/* An item that is coded whole is a grid of one tile. */
typedef struct Grid {
    int columns, rows, width, height;
    int tile_width, tile_height;
    uint32_t tiles[FF_HEIF_MAX_TILES];
} Grid;

static int refuse(void *logctx, const char *cause)
{
    av_log(logctx, AV_LOG_ERROR, "Cannot read the photo: %s\n", cause);
    return AVERROR_INVALIDDATA;
}

static int load(void *logctx, const FFHeifMeta *meta, uint32_t id, AVPacket *pkt)
{
    int ret;

    av_packet_unref(pkt);
    if ((ret = ff_heif_meta_data(meta, id, pkt)) == AVERROR_PATCHWELCOME)
        return refuse(logctx, "its pictures are kept in another file or item");
    return ret == AVERROR_INVALIDDATA ? refuse(logctx, "it is truncated") : ret;
}

static int read_grid(void *logctx, const FFHeifMeta *meta, uint32_t id, AVPacket *pkt, Grid *grid)
{
    const int count = ff_heif_meta_references(meta, "dimg", id, grid->tiles, FF_HEIF_MAX_TILES);
    const int ret   = load(logctx, meta, id, pkt);
    GetByteContext g;
    int wide;

    if (ret < 0)
        return ret;
    bytestream2_init(&g, pkt->data, pkt->size);
    wide          = (int)(bytestream2_get_be16(&g) & 1);
    grid->rows    = (int)bytestream2_get_byte(&g) + 1;
    grid->columns = (int)bytestream2_get_byte(&g) + 1;
    grid->width   = (int)((wide ? bytestream2_get_be32(&g) : bytestream2_get_be16(&g)) & INT_MAX);
    grid->height  = (int)((wide ? bytestream2_get_be32(&g) : bytestream2_get_be16(&g)) & INT_MAX);
    return count == grid->rows * grid->columns ? 0
                                               : refuse(logctx, "some of its tiles are missing");
}

static int decode_tile(enum AVCodecID id, GetByteContext setup, const AVPacket *pkt, AVFrame *tile)
{
    const AVCodec *codec    = avcodec_find_decoder(id);
    const int size          = bytestream2_get_bytes_left(&setup);
    AVCodecContext *decoder = avcodec_alloc_context3(codec);
    int ret                 = AVERROR(ENOMEM);

    if (!decoder || !(decoder->extradata = av_mallocz(size + AV_INPUT_BUFFER_PADDING_SIZE)))
        goto end;
    if (size)
        memcpy(decoder->extradata, setup.buffer, size);
    decoder->extradata_size = size;
    decoder->err_recognition |= AV_EF_EXPLODE;
    decoder->max_pixels = AV_DEPTH_MAX_SIZE * AV_DEPTH_MAX_SIZE;
    ret                 = codec ? avcodec_open2(decoder, codec, NULL) : AVERROR_DECODER_NOT_FOUND;
    if (ret < 0 || (ret = avcodec_send_packet(decoder, pkt)) < 0 ||
        (ret = avcodec_send_packet(decoder, NULL)) < 0)
        goto end;
    ret = avcodec_receive_frame(decoder, tile);
end:
    avcodec_free_context(&decoder);
    return ret == AVERROR_EOF ? AVERROR_INVALIDDATA : ret;
}

static int read_tile(void *logctx, const FFHeifMeta *meta, uint32_t id, FFHeifDescription *d,
                     AVPacket *pkt, AVFrame *tile)
{
    const FFHeifItem *item = ff_heif_meta_item(meta, id);
    const int is_av1       = item && item->type == MKTAG('a', 'v', '0', '1');
    int ret;

    if (!is_av1 && !(item && item->type == MKTAG('h', 'v', 'c', '1')))
        return refuse(logctx, "it is neither HEVC or AV1 nor a grid of such tiles");
    if (ff_heif_describe(logctx, meta, id, d) < 0)
        return refuse(logctx, "its properties are damaged");
    if ((ret = load(logctx, meta, id, pkt)) < 0)
        return ret;
    av_frame_unref(tile);
    if ((ret = decode_tile(is_av1 ? AV_CODEC_ID_AV1 : AV_CODEC_ID_HEVC, d->setup, pkt, tile)) < 0)
        av_log(logctx, AV_LOG_ERROR, "Cannot decode a tile: %s\n", av_err2str(ret));
    return ret;
}

/* The first tile gives the format, and the colour that the whole does not state. */
static int start_picture(void *logctx, FFHeifPicture *p, Grid *grid, const FFHeifDescription *first,
                         const AVFrame *tile)
{
    FFHeifDescription *d = &p->description;
    int ret;

    grid->tile_width  = first->width;
    grid->tile_height = first->height;
    if ((int64_t)first->width * grid->columns < grid->width ||
        (int64_t)first->height * grid->rows < grid->height)
        return refuse(logctx, "its tiles do not cover it");
    if (!d->icc.buffer)
        d->icc = first->icc;
    if (!d->has_colour) {
        d->has_colour = first->has_colour;
        d->primaries  = first->primaries;
        d->transfer   = first->transfer;
        d->matrix     = first->matrix;
        d->full_range = first->full_range;
    }
    p->frame->format = tile->format;
    p->frame->width  = grid->width;
    p->frame->height = grid->height;
    ret              = av_frame_get_buffer(p->frame, 0);
    return ret < 0 ? ret : av_frame_copy_props(p->frame, tile);
}

static void place_tile(const AVFrame *whole, const Grid *grid, int number, const AVFrame *tile)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(whole->format);
    const int left                 = number % grid->columns * grid->tile_width;
    const int top                  = number / grid->columns * grid->tile_height;
    uint8_t *planes[4]             = {NULL};

    if (left >= whole->width || top >= whole->height)
        return;
    for (int i = 0; i < 4 && whole->data[i]; i++) {
        const int chroma = i == 1 || i == 2;

        planes[i] = whole->data[i] +
                    (ptrdiff_t)(top >> chroma * desc->log2_chroma_h) * whole->linesize[i] +
                    (left >> chroma * desc->log2_chroma_w) * desc->comp[0].step;
    }
    av_image_copy2(planes, whole->linesize, tile->data, tile->linesize, whole->format,
                   FFMIN(grid->tile_width, whole->width - left),
                   FFMIN(grid->tile_height, whole->height - top));
}

static int join_tiles(void *logctx, const FFHeifMeta *meta, FFHeifPicture *p, Grid *grid,
                      AVPacket *pkt, AVFrame *tile)
{
    if (FFMIN(grid->width, grid->height) < 1 ||
        FFMAX(grid->width, grid->height) > AV_DEPTH_MAX_SIZE ||
        grid->rows * grid->columns > FF_HEIF_MAX_TILES)
        return refuse(logctx,
                      "it is empty, or past the limit of 16384 pixels a side or 4096 tiles");
    for (int i = 0; i < grid->rows * grid->columns; i++) {
        FFHeifDescription d;
        int ret = read_tile(logctx, meta, grid->tiles[i], &d, pkt, tile);

        if (ret < 0 || (!i && (ret = start_picture(logctx, p, grid, &d, tile)) < 0))
            return ret;
        if (tile->format != p->frame->format || tile->width < d.width || tile->height < d.height ||
            d.width != grid->tile_width || d.height != grid->tile_height)
            return refuse(logctx, "its tiles are not of one size and format");
        place_tile(p->frame, grid, i, tile);
    }
    return 0;
}

/* The colr property overrides what the coded stream says. */
static void apply_colour(const FFHeifDescription *d, AVFrame *frame)
{
    const char *layout;
    char name[16];

    if (!d->has_colour)
        return;
    if (d->primaries != AVCOL_PRI_UNSPECIFIED && av_color_primaries_name(d->primaries))
        frame->color_primaries = d->primaries;
    if (d->transfer != AVCOL_TRC_UNSPECIFIED && av_color_transfer_name(d->transfer))
        frame->color_trc = d->transfer;
    if (d->matrix != AVCOL_SPC_UNSPECIFIED && av_color_space_name(d->matrix))
        frame->colorspace = d->matrix;
    frame->color_range = d->full_range ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
    if (!d->full_range && av_strstart(av_get_pix_fmt_name(frame->format), "yuvj", &layout)) {
        snprintf(name, sizeof(name), "yuv%s", layout);
        frame->format = av_get_pix_fmt(name);
    }
}

static int apply_aperture(void *logctx, const FFHeifDescription *d, AVFrame *frame)
{
    FFHeifArea area;

    if (ff_heif_shown_area(&d->shown, frame->width, frame->height, &area) < 0)
        return refuse(logctx, "its aperture lies outside it");
    frame->crop_left   = area.left;
    frame->crop_top    = area.top;
    frame->crop_right  = frame->width - area.left - area.width;
    frame->crop_bottom = frame->height - area.top - area.height;
    return av_frame_apply_cropping(frame, AV_FRAME_CROP_UNALIGNED);
}

int ff_heif_picture_decode(void *logctx, const FFHeifMeta *meta, uint32_t id, FFHeifPicture *p)
{
    const FFHeifItem *item = ff_heif_meta_item(meta, id);
    FFHeifDescription *d   = &p->description;
    AVPacket *pkt          = av_packet_alloc();
    AVFrame *tile          = av_frame_alloc();
    int ret                = AVERROR(ENOMEM);
    Grid grid;

    *p = (FFHeifPicture){.id = id, .frame = av_frame_alloc()};
    if (!pkt || !tile || !p->frame)
        goto end;
    if (!item || ff_heif_describe(logctx, meta, id, d) < 0) {
        ret = refuse(logctx, "one of its pictures is missing, or has damaged properties");
        goto end;
    }
    grid = (Grid){.columns = 1, .rows = 1, .width = d->width, .height = d->height, .tiles = {id}};
    if (item->type == MKTAG('g', 'r', 'i', 'd') &&
        (ret = read_grid(logctx, meta, id, pkt, &grid)) < 0)
        goto end;
    if ((ret = join_tiles(logctx, meta, p, &grid, pkt, tile)) < 0)
        goto end;
    apply_colour(d, p->frame);
    ret = apply_aperture(logctx, d, p->frame);
end:
    av_packet_free(&pkt);
    av_frame_free(&tile);
    return ret;
}
