/* How each kind of thing looks, in the picture and in its legend. */

#ifndef CSRS_LAB_DRAW_LOOK_H
#define CSRS_LAB_DRAW_LOOK_H 1

/* In the legend's order. */
enum look_kind {
    LOOK_BORDER,
    LOOK_INTERIOR,
    LOOK_STOCK,
    LOOK_STOPPED,
    LOOK_HOST,
    LOOK_MOVED,
    LOOK_WAYPOINT,
    LOOK_ROUTE,
    LOOK_VAGUE,
    LOOK_CUT,
    LOOK_UNMEASURED,
    LOOK_IDLE, /* The scale of loads, from here to the end. */
    LOOK_LIGHT,
    LOOK_MEDIUM,
    LOOK_HEAVY,
    LOOK_FULL,
    N_LOOKS,
};

struct look {
    const char *words;
    const char *colour; /* Of a line, or of an outline. */
    double width;       /* Likewise, in points. */
    const char *style;  /* As Graphviz has it. */
    const char *fill;   /* NULL for a line. */
    const char *ink;    /* For text. */
    const char *sample; /* Stands for a line that is not plain, or NULL. */
};

extern const struct look looks[N_LOOKS];

/* For a link's load, in whole percent of its bandwidth. */
enum look_kind look_of_load(double percent);

#endif /* tools/csrs-lab/draw/look.h */
