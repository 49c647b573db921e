/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavcodec/defs.h"
#include "libavutil/error.h"

#include "raw_map.h"

#define ALIGNMENT 64 /* bytes; as that of a packet from av_malloc() */

void raw_map_open(RawMap *map, const char *path, int frame_size)
{
    const int file =
        frame_size > 0 && frame_size % ALIGNMENT == 0 ? open(path, O_RDONLY | O_CLOEXEC) : -1;

    if (file >= 0)
        *map = (RawMap){.is_open = 1, .file = file, .frame_size = frame_size};
}

void raw_map_close(RawMap *map)
{
    if (map->is_open)
        close(map->file);
    map->is_open = 0;
}

static void unmap(void *end, uint8_t *start)
{
    munmap(start, (uint8_t *)end - start);
}

/* Fetches all pages at once, which is quicker, and reports an error where a touch would raise
 * SIGBUS.
 */
static int fetch_pages(av_unused void *start, av_unused size_t length)
{
#ifdef MADV_POPULATE_READ
    return !madvise(start, length, MADV_POPULATE_READ);
#else
    return 0;
#endif
}

/* Returns whether it could. */
static int map_frame(const RawMap *map, int64_t pos, AVPacket *pkt)
{
    const int64_t lead  = pos % sysconf(_SC_PAGESIZE);
    const size_t length = lead + map->frame_size + AV_INPUT_BUFFER_PADDING_SIZE;
    uint8_t *start      = mmap(NULL, length, PROT_READ, MAP_SHARED, map->file, pos - lead);

    if (start == MAP_FAILED)
        return 0;
    if (fetch_pages(start, length))
        pkt->buf = av_buffer_create(start, length, unmap, start + length, AV_BUFFER_FLAG_READONLY);
    if (!pkt->buf) {
        munmap(start, length);
        return 0;
    }
    pkt->data = start + lead;
    pkt->size = map->frame_size;
    return 1;
}

static int copy_frame(const RawMap *map, int64_t pos, AVPacket *pkt)
{
    const int ret = av_new_packet(pkt, map->frame_size);

    for (ssize_t done = 0, count; ret >= 0 && done < pkt->size; done += count) {
        if ((count = pread(map->file, pkt->data + done, pkt->size - done, pos + done)) <= 0) {
            const int error = count ? AVERROR(errno) : done ? AVERROR_INVALIDDATA : AVERROR_EOF;

            av_packet_unref(pkt);
            return error;
        }
    }
    return ret;
}

int raw_map_read(RawMap *map, AVPacket *pkt)
{
    const int64_t pos = map->next * map->frame_size;
    struct stat status;
    int ret;

    /* The last frame has no padding after it. */
    if ((fstat(map->file, &status) ||
         status.st_size < pos + map->frame_size + AV_INPUT_BUFFER_PADDING_SIZE ||
         !map_frame(map, pos, pkt)) &&
        (ret = copy_frame(map, pos, pkt)) < 0)
        return ret;
    pkt->pts = pkt->dts = map->next++;
    pkt->duration       = 1;
    pkt->pos            = pos;
    pkt->flags          = AV_PKT_FLAG_KEY;
    return 0;
}
