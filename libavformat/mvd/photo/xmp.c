/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <limits.h>
#include <string.h>

#include "config.h"

#if CONFIG_LIBXML2
#include <libxml/parser.h>
#endif

#include "libavutil/avstring.h"
#include "libavutil/error.h"
#include "libavutil/eval.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"

#include "xmp.h"

#if CONFIG_LIBXML2

#define MAX_PROPERTIES 16384
#define MAX_NESTING    64
#define RDF            "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

static int is_rdf(const xmlNs *space)
{
    return space && space->href && !strcmp((const char *)space->href, RDF);
}

static int add_property(FFMvdXmp *xmp, const xmlNs *space, const xmlChar *name, const xmlNode *text,
                        int record)
{
    FFMvdXmpProperty *p;

    if (!space || !space->href || is_rdf(space) || !text || text->type != XML_TEXT_NODE ||
        text->next)
        return 0;
    if (xmp->nb_properties == MAX_PROPERTIES)
        return AVERROR_INVALIDDATA;
    p = av_dynarray2_add((void **)&xmp->properties, &xmp->nb_properties, sizeof(*p), NULL);
    if (!p)
        return AVERROR(ENOMEM);
    *p = (FFMvdXmpProperty){av_strdup((const char *)space->href), av_strdup((const char *)name),
                            av_strdup((const char *)text->content), record};
    return p->space && p->name && p->value ? 0 : AVERROR(ENOMEM);
}

/* The owner is the nearest enclosing element that is a property, and not RDF's own syntax. */
static int add_element(FFMvdXmp *xmp, const xmlNode *node, const xmlNode *owner, int record,
                       int nesting)
{
    int ret;

    if (nesting > MAX_NESTING)
        return AVERROR_INVALIDDATA;
    if (!is_rdf(node->ns))
        owner = node;
    else if (!strcmp((const char *)node->name, "li"))
        record = ++xmp->nb_records;
    for (const xmlAttr *a = node->properties; a; a = a->next)
        if ((ret = add_property(xmp, a->ns, a->name, a->children, record)) < 0)
            return ret;
    if ((ret = add_property(xmp, owner->ns, owner->name, node->children, record)) < 0)
        return ret;
    for (const xmlNode *child = node->children; child; child = child->next)
        if (child->type == XML_ELEMENT_NODE &&
            (ret = add_element(xmp, child, owner, record, nesting + 1)) < 0)
            return ret;
    return 0;
}

/* A whole picture may be one attribute, so libxml2's limits on size are lifted. They also bound the
 * growth of entities, which need a DOCTYPE; XMP has none, and so one is refused. */
static int parse(FFMvdXmp *xmp, const char *text, size_t size)
{
    const int options = XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING | XML_PARSE_HUGE |
                        XML_PARSE_NOCDATA | XML_PARSE_IGNORE_ENC;
    const xmlNode *root;
    xmlDoc *document;
    int ret;

    if (size > INT_MAX || av_strnstr(text, "<!DOCTYPE", size))
        return AVERROR_INVALIDDATA;
    xmlInitParser();
    document = xmlReadMemory(text, (int)size, NULL, "UTF-8", options);
    root     = document ? xmlDocGetRootElement(document) : NULL;
    ret      = root ? add_element(xmp, root, root, 0, 0) : AVERROR_INVALIDDATA;
    xmlFreeDoc(document);
    return ret;
}

int ff_mvd_xmp_add(void *logctx, FFMvdXmp *xmp, const uint8_t *packet, size_t size)
{
    const char *text = (const char *)packet;
    const char *end  = size ? memchr(text, 0, size) : NULL; /* some writers pad with zeros */
    const int ret    = size ? parse(xmp, text, end ? (size_t)(end - text) : size) : 0;

    if (ret != AVERROR_INVALIDDATA)
        return ret;
    av_log(logctx, AV_LOG_WARNING,
           "The photo's XMP is damaged, or past the limit of %d properties, and is not all read\n",
           MAX_PROPERTIES);
    return 0;
}

#else

int ff_mvd_xmp_add(void *logctx, av_unused FFMvdXmp *xmp, av_unused const uint8_t *packet,
                   av_unused size_t size)
{
    av_log(logctx, AV_LOG_WARNING,
           "The photo's XMP may describe a depth or a panorama, but this build has no libxml2\n");
    return 0;
}

#endif /* CONFIG_LIBXML2 */

const FFMvdXmpProperty *ff_mvd_xmp_next(const FFMvdXmp *xmp, const char *space, const char *name,
                                        const FFMvdXmpProperty *previous)
{
    for (ptrdiff_t i = previous ? previous - xmp->properties + 1 : 0; i < xmp->nb_properties; i++)
        if (!strcmp(xmp->properties[i].name, name) &&
            av_strstart(xmp->properties[i].space, space, NULL))
            return &xmp->properties[i];
    return NULL;
}

const char *ff_mvd_xmp_text(const FFMvdXmp *xmp, const char *space, const char *name)
{
    const FFMvdXmpProperty *p = ff_mvd_xmp_next(xmp, space, name, NULL);

    return p ? p->value : "";
}

double ff_mvd_xmp_number(const FFMvdXmp *xmp, const char *space, const char *name)
{
    return av_strtod(ff_mvd_xmp_text(xmp, space, name), NULL);
}

const char *ff_mvd_xmp_sibling(const FFMvdXmp *xmp, const FFMvdXmpProperty *field, const char *name)
{
    for (const FFMvdXmpProperty *p = NULL; (p = ff_mvd_xmp_next(xmp, field->space, name, p));)
        if (p->record == field->record)
            return p->value;
    return "";
}

void ff_mvd_xmp_free(FFMvdXmp *xmp)
{
    for (int i = 0; i < xmp->nb_properties; i++) {
        av_free(xmp->properties[i].space);
        av_free(xmp->properties[i].name);
        av_free(xmp->properties[i].value);
    }
    av_free(xmp->properties);
    *xmp = (FFMvdXmp){0};
}
