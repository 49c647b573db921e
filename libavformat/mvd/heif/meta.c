/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "meta.h"

/* The widths of the fields of an iloc box, in bytes. */
typedef struct LocationFields {
    int id, method, base, index, offset, length;
} LocationFields;

static uint64_t read_number(GetByteContext *g, int bytes)
{
    uint64_t value = 0;

    while (bytes--)
        value = (value & (UINT64_MAX >> 8)) << 8 | bytestream2_get_byte(g);
    return value;
}

static int read_version(GetByteContext *g)
{
    return (int)(bytestream2_get_be32(g) >> 24);
}

static int read_item(FFHeifMeta *meta, GetByteContext *g)
{
    const uint32_t head = bytestream2_get_be32(g);
    FFHeifItem item     = {.hidden = (int)(head & 1)};

    if (head >> 24 < 2) /* such an entry has no type */
        return 0;
    item.id = read_number(g, head >> 24 > 2 ? 4 : 2);
    bytestream2_skip(g, 2);
    item.type = bytestream2_get_le32(g);
    item.is_xmp =
        item.type == MKTAG('m', 'i', 'm', 'e') &&
        av_strnstr((const char *)g->buffer, "application/rdf+xml", bytestream2_get_bytes_left(g));
    if (meta->nb_items == FF_HEIF_MAX_ITEMS)
        return AVERROR_INVALIDDATA;
    return av_dynarray2_add((void **)&meta->items, &meta->nb_items, sizeof(item),
                            (const uint8_t *)&item)
               ? 0
               : AVERROR(ENOMEM);
}

static FFHeifItem *find_item(const FFHeifMeta *meta, uint32_t id)
{
    for (int i = 0; i < meta->nb_items; i++)
        if (meta->items[i].id == id)
            return &meta->items[i];
    return NULL;
}

/* Marking stops after as many references as there may be items, which bounds its time. */
static void mark_tiles(const FFHeifMeta *meta)
{
    uint32_t tiles[FF_HEIF_MAX_TILES];

    for (int i = 0, total = 0; i < meta->nb_items && total < FF_HEIF_MAX_ITEMS; i++) {
        int count;

        if (meta->items[i].type != MKTAG('g', 'r', 'i', 'd'))
            continue;
        count = ff_heif_meta_references(meta, "dimg", meta->items[i].id, tiles, FF_HEIF_MAX_TILES);
        for (int n = 0; n < FFMIN(count, FF_HEIF_MAX_TILES); n++, total++) {
            FFHeifItem *tile = find_item(meta, tiles[n]);

            if (tile)
                tile->is_tile = 1;
        }
    }
}

int ff_heif_meta_open(FFHeifMeta *meta, const uint8_t *file, int size)
{
    GetByteContext g;
    int ret;

    *meta = (FFHeifMeta){0};
    bytestream2_init(&meta->file, file, size);
    meta->boxes = ff_mvd_box_find(meta->file, "meta");
    read_version(&meta->boxes);

    g             = ff_mvd_box_find(meta->boxes, "pitm");
    meta->primary = read_number(&g, read_version(&g) ? 4 : 2);

    g = ff_mvd_box_find(meta->boxes, "iinf");
    bytestream2_skip(&g, read_version(&g) ? 4 : 2);
    for (FFMvdBox entry; ff_mvd_box_next(&g, &entry);)
        if ((ret = read_item(meta, &entry.body)) < 0)
            return ret;
    mark_tiles(meta);
    return 0;
}

void ff_heif_meta_close(FFHeifMeta *meta)
{
    av_freep(&meta->items);
    meta->nb_items = 0;
}

const FFHeifItem *ff_heif_meta_item(const FFHeifMeta *meta, uint32_t id)
{
    return find_item(meta, id);
}

static int join_extents(GetByteContext *g, const LocationFields *fields, int count,
                        GetByteContext source, uint64_t base, AVPacket *pkt)
{
    const uint64_t room = bytestream2_size(&source);

    while (count--) {
        uint64_t start, length;
        int ret;

        bytestream2_skip(g, fields->index);
        start  = read_number(g, fields->offset);
        length = read_number(g, fields->length);
        if (base > room || start > room - base || length > room - base - start)
            return AVERROR_INVALIDDATA;
        if (!length)
            length = room - base - start;
        /* Extents that overlap could make an item far larger than its file. */
        if (pkt->size + length > room)
            return AVERROR_INVALIDDATA;
        if ((ret = av_grow_packet(pkt, (int)length)) < 0)
            return ret;
        memcpy(pkt->data + pkt->size - length, source.buffer_start + base + start, length);
    }
    return pkt->size ? 0 : AVERROR_INVALIDDATA;
}

int ff_heif_meta_data(const FFHeifMeta *meta, uint32_t id, AVPacket *pkt)
{
    GetByteContext g            = ff_mvd_box_find(meta->boxes, "iloc");
    const GetByteContext idat   = ff_mvd_box_find(meta->boxes, "idat");
    const int version           = read_version(&g);
    const int widths            = (int)bytestream2_get_be16(&g);
    const LocationFields fields = {.id     = version < 2 ? 2 : 4,
                                   .method = version ? 2 : 0,
                                   .base   = widths >> 4 & 15,
                                   .index  = version ? widths & 15 : 0,
                                   .offset = widths >> 12,
                                   .length = widths >> 8 & 15};

    bytestream2_skip(&g, fields.id); /* the count */
    for (int i = 0; i < FF_HEIF_MAX_ITEMS && bytestream2_get_bytes_left(&g); i++) {
        const uint32_t owner    = read_number(&g, fields.id);
        const int method        = (int)(read_number(&g, fields.method) & 15);
        const int in_other_file = !!bytestream2_get_be16(&g);
        const uint64_t base     = read_number(&g, fields.base);
        const int count         = (int)bytestream2_get_be16(&g);

        if (owner == id)
            return method > 1 || in_other_file
                       ? AVERROR_PATCHWELCOME
                       : join_extents(&g, &fields, count, method ? idat : meta->file, base, pkt);
        bytestream2_skip(&g, count * (fields.index + fields.offset + fields.length));
    }
    return AVERROR_INVALIDDATA;
}

int ff_heif_meta_references(const FFHeifMeta *meta, const char type[4], uint32_t from, uint32_t *to,
                            int max)
{
    GetByteContext g  = ff_mvd_box_find(meta->boxes, "iref");
    const int id_size = read_version(&g) ? 4 : 2;
    FFMvdBox box;

    for (int i = 0; i < FF_HEIF_MAX_ITEMS && ff_mvd_box_next(&g, &box); i++) {
        int count;

        if (!ff_mvd_box_is(&box, type) || read_number(&box.body, id_size) != from)
            continue;
        count = (int)bytestream2_get_be16(&box.body);
        for (int n = 0; n < FFMIN(count, max); n++)
            to[n] = read_number(&box.body, id_size);
        return count;
    }
    return 0;
}

/* Properties are numbered from 1, and 0 stands for none. */
static int read_associations(GetByteContext *g, int index_size, int count, GetByteContext all,
                             FFMvdBox *properties)
{
    int found = 0;

    while (count--) {
        int index           = (int)read_number(g, index_size) & (index_size == 2 ? 0x7fff : 0x7f);
        GetByteContext rest = all;

        if (!index)
            continue;
        while (index--)
            if (!ff_mvd_box_next(&rest, &properties[found]))
                return AVERROR_INVALIDDATA;
        found++;
    }
    return found;
}

int ff_heif_meta_properties(const FFHeifMeta *meta, uint32_t id,
                            FFMvdBox properties[FF_HEIF_MAX_PROPERTIES])
{
    GetByteContext boxes     = ff_mvd_box_find(meta->boxes, "iprp");
    const GetByteContext all = ff_mvd_box_find(boxes, "ipco");

    for (FFMvdBox box; ff_mvd_box_next(&boxes, &box);) {
        GetByteContext *g    = &box.body;
        const uint32_t head  = bytestream2_get_be32(g);
        const int index_size = head & 1 ? 2 : 1;

        if (!ff_mvd_box_is(&box, "ipma"))
            continue;
        bytestream2_skip(g, 4); /* the count */
        for (int i = 0; i < FF_HEIF_MAX_ITEMS && bytestream2_get_bytes_left(g); i++) {
            const uint32_t owner = read_number(g, head >> 24 ? 4 : 2);
            const int count      = bytestream2_get_byte(g);

            if (owner == id)
                return read_associations(g, index_size, count, all, properties);
            bytestream2_skip(g, count * index_size);
        }
    }
    return 0;
}

int ff_heif_meta_stereo_group(const FFHeifMeta *meta, FFHeifStereoGroup *group)
{
    GetByteContext g = ff_mvd_box_find(ff_mvd_box_find(meta->boxes, "grpl"), "ster");
    uint32_t count;

    read_version(&g);
    group->id      = bytestream2_get_be32(&g);
    count          = bytestream2_get_be32(&g);
    group->eyes[0] = bytestream2_get_be32(&g);
    group->eyes[1] = bytestream2_get_be32(&g);
    return count == 2 && group->eyes[0] != group->eyes[1];
}
