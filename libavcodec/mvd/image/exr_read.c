/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/decode.h"
#include "libavcodec/thread.h"
#include "libavutil/avassert.h"
#include "libavutil/avstring.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/mvd/samples/number_type.h"

#include "exr_channels.h"
#include "exr_read.h"

#define MAX_CHUNK_BYTES (1 << 30)

typedef struct Image {
    AVCodecContext *avctx;
    const AVPacket *pkt;
    char fault[200]; ///< the library's latest complaint
    exr_context_t file;
    FFMvdExrChannels list;
    FFMvdExrChoice choice;

    exr_attr_box2i_t data, display;
    float *planes[4]; ///< one for each chosen channel
    ptrdiff_t stride;
    int64_t left, top; ///< of the chunk in hand, in the picture
} Image;

static int64_t read_bytes(av_unused exr_const_context_t file, void *opaque, void *to, uint64_t size,
                          uint64_t offset, av_unused exr_stream_error_func_ptr_t report)
{
    const AVPacket *pkt = ((const Image *)opaque)->pkt;

    if (offset > (uint64_t)pkt->size)
        return -1;
    size = FFMIN(size, pkt->size - offset);
    if (size)
        memcpy(to, pkt->data + offset, size);
    return (int64_t)size;
}

static int64_t size_of(av_unused exr_const_context_t file, void *opaque)
{
    return ((const Image *)opaque)->pkt->size;
}

static void keep_message(exr_const_context_t file, av_unused exr_result_t code, const char *message)
{
    void *opaque = NULL;

    if (file && !exr_get_user_data(file, &opaque) && opaque)
        av_strlcpy(((Image *)opaque)->fault, message, sizeof(((Image *)opaque)->fault));
}

static int refuse(const Image *s, const char *cause)
{
    av_log(s->avctx, AV_LOG_ERROR, "Cannot read the image: %s\n", *cause ? cause : "it is damaged");
    return AVERROR_INVALIDDATA;
}

static exr_result_t open_image(Image *s)
{
    exr_context_initializer_t options = EXR_DEFAULT_CONTEXT_INITIALIZER;

    options.user_data        = s;
    options.read_fn          = read_bytes;
    options.size_fn          = size_of;
    options.error_handler_fn = keep_message;
    options.alloc_fn         = av_mallocz;
    options.free_fn          = av_free;
    options.max_image_width = options.max_image_height = AV_DEPTH_MAX_SIZE;
    options.max_tile_width = options.max_tile_height = AV_DEPTH_MAX_SIZE;
    return exr_start_read(&s->file, "image", &options);
}

static FFMvdNumberType type_of(exr_pixel_type_t type)
{
    return (FFMvdNumberType){type == EXR_PIXEL_UINT ? 'u' : 'f', type == EXR_PIXEL_HALF ? 2 : 4};
}

/* A chunk holds its rows in turn, and a row its channels in turn. */
static exr_result_t unpack(exr_decode_pipeline_t *pipeline)
{
    const Image *s      = pipeline->decoding_user_data;
    const int64_t width = pipeline->chunk.width, height = pipeline->chunk.height;
    const int64_t right  = FFMIN(width, s->avctx->width - s->left);
    const int64_t bottom = FFMIN(height, s->avctx->height - s->top);
    int64_t row_size = 0, starts[4] = {0};

    for (int i = 0; i < pipeline->channel_count; i++) {
        for (int plane = 0; plane < 4; plane++)
            if (s->choice.channels[plane] && s->choice.channels[plane]->index == i)
                starts[plane] = row_size;
        row_size += width * pipeline->channels[i].bytes_per_element;
    }
    if (!pipeline->unpacked_buffer ||
        (uint64_t)(row_size * height) != pipeline->chunk.unpacked_size)
        return EXR_ERR_CORRUPT_CHUNK;
    for (int plane = 0; plane < 4 && s->choice.channels[plane]; plane++) {
        const FFMvdNumberType type = type_of(s->choice.channels[plane]->type);

        for (int64_t y = FFMAX(-s->top, 0); y < bottom; y++) {
            const uint8_t *from =
                (const uint8_t *)pipeline->unpacked_buffer + y * row_size + starts[plane];

            for (int64_t x = FFMAX(-s->left, 0); x < right; x++)
                ff_mvd_type_store(type, s->planes[plane], (s->top + y) * s->stride + s->left + x,
                                  type.size == 2 ? AV_RL16(from + 2 * x) : AV_RL32(from + 4 * x));
        }
    }
    return EXR_ERR_SUCCESS;
}

static exr_result_t read_chunk(Image *s, const exr_chunk_info_t *chunk)
{
    const int part                 = s->choice.channels[0]->part;
    exr_decode_pipeline_t pipeline = EXR_DECODE_PIPELINE_INITIALIZER;
    exr_result_t result;

    if (chunk->unpacked_size > MAX_CHUNK_BYTES || !chunk->packed_size ||
        (chunk->compression == EXR_COMPRESSION_NONE && chunk->packed_size != chunk->unpacked_size))
        return EXR_ERR_CORRUPT_CHUNK;
    if (!(result = exr_decoding_initialize(s->file, part, chunk, &pipeline)) &&
        !(result = exr_decoding_choose_default_routines(s->file, part, &pipeline))) {
        pipeline.decoding_user_data    = s;
        pipeline.unpack_and_convert_fn = unpack;
        result                         = exr_decoding_run(s->file, part, &pipeline);
    }
    exr_decoding_destroy(s->file, &pipeline);
    return result;
}

/* A block of scan lines is a tile as wide as the image. */
static exr_result_t read_chunks(Image *s)
{
    const int part       = s->choice.channels[0]->part;
    const int64_t width  = (int64_t)s->data.max.x - s->data.min.x + 1;
    const int64_t height = (int64_t)s->data.max.y - s->data.min.y + 1;
    int32_t across = (int32_t)width, down = 0;
    exr_storage_t storage = EXR_STORAGE_SCANLINE;
    exr_result_t result;

    exr_get_storage(s->file, part, &storage);
    result = storage == EXR_STORAGE_TILED ? exr_get_tile_sizes(s->file, part, 0, 0, &across, &down)
                                          : exr_get_scanlines_per_chunk(s->file, part, &down);
    if (!result && (across <= 0 || down <= 0))
        return EXR_ERR_INVALID_ATTR;
    for (int y = 0; y < height && !result; y += down) {
        for (int x = 0; x < width && !result; x += across) {
            exr_chunk_info_t chunk;

            s->left = (int64_t)s->data.min.x - s->display.min.x + x;
            s->top  = (int64_t)s->data.min.y - s->display.min.y + y;
            result =
                storage == EXR_STORAGE_TILED
                    ? exr_read_tile_chunk_info(s->file, part, x / across, y / down, 0, 0, &chunk)
                    : exr_read_scanline_chunk_info(s->file, part, s->data.min.y + y, &chunk);
            if (!result)
                result = read_chunk(s, &chunk);
        }
    }
    return result;
}

static int is_dwa(const Image *s)
{
    exr_compression_t compression = EXR_COMPRESSION_NONE;

    exr_get_compression(s->file, s->choice.channels[0]->part, &compression);
    return compression == EXR_COMPRESSION_DWAA || compression == EXR_COMPRESSION_DWAB;
}

/* Renderers write one value into all of R, G and B, or into R alone. */
static int holds_one_value(const Image *s)
{
    int copied = 1, empty = 1;

    for (int y = 0; y < s->avctx->height; y++) {
        for (ptrdiff_t at = y * s->stride; at < y * s->stride + s->avctx->width; at++) {
            const float a = s->planes[0][at], b = s->planes[1][at], c = s->planes[2][at];

            copied &= isnan(a) || (a == b && a == c);
            empty &= isnan(a) || (b == 0 && c == 0);
        }
    }
    return copied || empty;
}

static int read_planes(Image *s, AVFrame *frame)
{
    static const int places[] = {2, 0, 1, 3}; /* of R, G, B and A in a frame */
    const int colour          = s->choice.is_colour;
    /* Depth has holes where the image has no data. */
    const float blank = colour || s->choice.channels[0]->type == EXR_PIXEL_UINT ? 0 : NAN;
    int ret           = 0;

    av_assert0(s->choice.channels[0]);
    s->stride = frame->linesize[0] / (int)sizeof(float);
    for (int i = 0; i < 4 && s->choice.channels[i] && ret >= 0; i++) {
        s->planes[i] = colour || !i ? (float *)frame->data[colour ? places[i] : 0]
                                    : av_malloc_array(frame->height, frame->linesize[0]);
        if (!s->planes[i])
            ret = AVERROR(ENOMEM);
        for (int y = 0; y < frame->height && ret >= 0; y++)
            for (int x = 0; x < frame->width; x++)
                s->planes[i][y * s->stride + x] = blank;
    }
    *s->fault = 0;
    if (ret >= 0 && read_chunks(s))
        ret = refuse(s, is_dwa(s) ? "it is damaged, or this build's OpenEXR is too old for DWA "
                                    "compression; save it with ZIP or PIZ"
                                  : s->fault);
    if (colour)
        return ret;
    if (ret >= 0 && s->planes[1] && !holds_one_value(s))
        ret = ff_mvd_exr_ask(s->avctx, &s->list, "The channels are in colour, and are no depth");
    av_freep(&s->planes[1]);
    av_freep(&s->planes[2]);
    return ret < 0 ? ret : ff_mvd_note_type(&frame->metadata, type_of(s->choice.channels[0]->type));
}

static int describe(Image *s, int part)
{
    AVCodecContext *avctx = s->avctx;
    const exr_attr_chlist_t *channels;
    int64_t width, height;
    float aspect;
    int ret;

    if (exr_get_data_window(s->file, part, &s->data) ||
        exr_get_display_window(s->file, part, &s->display) ||
        exr_get_channels(s->file, part, &channels))
        return refuse(s, s->fault);
    for (int i = 0; i < channels->num_channels; i++)
        if (channels->entries[i].x_sampling != 1 || channels->entries[i].y_sampling != 1)
            return refuse(s, "it has subsampled channels");
    width  = (int64_t)s->display.max.x - s->display.min.x + 1;
    height = (int64_t)s->display.max.y - s->display.min.y + 1;
    if (FFMIN(width, height) < 1 || FFMAX(width, height) > AV_DEPTH_MAX_SIZE)
        return refuse(s, "it is empty, or past the limit of 16384 pixels a side");
    if ((ret = ff_set_dimensions(avctx, (int)width, (int)height)) < 0)
        return ret;
    if (!exr_get_pixel_aspect_ratio(s->file, part, &aspect))
        ff_set_sar(avctx, av_d2q(aspect, 255));
    avctx->color_trc = AVCOL_TRC_LINEAR;
    avctx->pix_fmt   = AV_PIX_FMT_GRAYF32;
    if (s->choice.is_colour)
        avctx->pix_fmt = s->choice.channels[3] ? AV_PIX_FMT_GBRAPF32 : AV_PIX_FMT_GBRPF32;
    return 0;
}

/* Whether the first part has nothing but one of the pictures that FFmpeg's decoder knows. */
static int is_plain_picture(const Image *s)
{
    const exr_attr_chlist_t *channels;
    char letters[8] = "";

    if (exr_get_channels(s->file, 0, &channels))
        return 1;
    for (int i = 0; i < channels->num_channels; i++)
        if (strcmp(channels->entries[i].name.str, "A") != 0)
            av_strlcatf(letters, sizeof(letters), "%s.", channels->entries[i].name.str);
    /* It would keep only the upper half of each integer. */
    if (!strcmp(letters, "Y."))
        return channels->entries[channels->num_channels - 1].pixel_type != EXR_PIXEL_UINT;
    return av_match_name(letters, "B.G.R.,X.Y.Z.,U.V.Y.");
}

/* Returns 0 to leave the image to FFmpeg's decoder. */
static int decode(Image *s, AVFrame *frame, int *got_frame, const char *channel)
{
    const char *name  = channel && strcmp(channel, "auto") != 0 ? channel : NULL;
    const char *fault = NULL;
    int ret;

    /* The library insists on attributes that mean nothing to a reader. */
    if (open_image(s))
        return name ? refuse(s, s->fault) : 0;
    if (!channel && is_plain_picture(s))
        return 0;
    if ((ret = ff_mvd_exr_channels_list(s->avctx, &s->list, s->file)) < 0)
        return ret;
    if (!s->list.count)
        return 0;
    if (channel || !ff_mvd_exr_choose_colour(&s->list, &s->choice))
        fault = ff_mvd_exr_choose_depth(&s->list, name, &s->choice);
    /* Old libraries lack DWA, which the decoder has for colour and for luma. */
    if (!fault && !name && is_dwa(s) && !*s->choice.channels[0]->layer &&
        av_match_name(s->choice.channels[0]->leaf, "R,Y"))
        return 0;
    if ((ret = describe(s, fault ? s->list.items[0].part : s->choice.channels[0]->part)) < 0)
        return ret;
    /* Probing has none of the user's options, so it must not ask for one. */
    if (s->avctx->skip_frame >= AVDISCARD_ALL)
        return s->pkt->size;
    if (fault)
        return ff_mvd_exr_ask(s->avctx, &s->list, fault);
    if ((ret = ff_thread_get_buffer(s->avctx, frame, 0)) < 0 || (ret = read_planes(s, frame)) < 0)
        return ret;
    *got_frame = 1;
    return s->pkt->size;
}

int ff_mvd_exr_decode(AVCodecContext *avctx, AVFrame *frame, int *got_frame, const AVPacket *pkt,
                      const char *channel)
{
    Image s       = {.avctx = avctx, .pkt = pkt};
    const int ret = decode(&s, frame, got_frame, channel);

    ff_mvd_exr_channels_free(&s.list);
    if (s.file)
        exr_finish(&s.file);
    return ret;
}
