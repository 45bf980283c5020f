/* A circular list whose links live inside its items. */
#pragma once

#include "common/memory.h"

struct list {
    struct list *next, *previous;
};

static inline void list_init(struct list *list)
{
    list->next = list->previous = list;
}

/* For an item: whether it is in no list. */
static inline bool list_is_empty(const struct list *list)
{
    return list->next == list;
}

static inline void list_append(struct list *list, struct list *item)
{
    *item = (struct list){list, list->previous};
    list->previous->next = item;
    list->previous = item;
}

/* Harmless on an item that is in no list. */
static inline void list_remove(struct list *item)
{
    item->previous->next = item->next;
    item->next->previous = item->previous;
    list_init(item);
}

/* Takes out the first item, or returns NULL. */
static inline struct list *list_take(struct list *list)
{
    struct list *first = list->next;
    if (first == list)
        return NULL;
    list->next = first->next;
    first->next->previous = list;
    list_init(first);
    return first;
}

/* Visits each item; its link must be its first member. The body may remove or free that item. */
/* NOLINTBEGIN(bugprone-macro-parentheses): it declares names */
#define LIST_EACH(type, item, head)                                                                \
    for (type *item = (type *)(head)->next, *item##_after;                                         \
         (struct list *)item != (head) && (item##_after = (type *)((struct list *)item)->next);    \
         item = item##_after)
/* NOLINTEND(bugprone-macro-parentheses) */
