#include "tools/csrs-lab/draw/look.h"
#include <stddef.h>

#define INK "#1f2933"
#define SLATE "#3e4c59"
#define GREY "#9aa5b1"
#define BLUE "#0a6fe0"

/* No meaning rests on hue alone: more load is darker and wider, and the route
 * has arrows. */
const struct look looks[N_LOOKS] = {
    [LOOK_BORDER] = { "border", SLATE, 1, "filled,rounded", SLATE, "#ffffff" },
    [LOOK_INTERIOR] = { "interior switch", SLATE, 1, "filled,rounded",
                        "#c9d4e0", INK },
    [LOOK_STOCK] = { "stock switch", SLATE, 1, "filled", "#ffffff", INK },
    [LOOK_STOPPED] = { "stopped", INK, 1, "filled,dashed", "#eeeeee",
                       "#616e7c" },
    [LOOK_HOST] = { "host", GREY, 1, "filled,rounded", "#dff3e3", INK },
    [LOOK_MOVED] = { "moved host", INK, 2, "filled,rounded", "#fff3b0", INK },
    [LOOK_WAYPOINT] = { "waypoint", BLUE, 1, "filled,rounded", BLUE,
                        "#ffffff" },
    [LOOK_ROUTE] = { "route", BLUE, 2, "solid", NULL, BLUE, "&#8212;&#9654;" },
    [LOOK_VAGUE] = { "route, way unknown", BLUE, 2, "dashed", NULL, BLUE,
                     "- - &#9654;" },
    [LOOK_CUT] = { "cut link", "#000000", 1.2, "dashed", NULL, INK,
                   "&#8211; &#8211; &#8211;" },
    [LOOK_UNMEASURED] = { "load unknown", SLATE, 1.2, "dotted", NULL, INK,
                          "&#183;&#183;&#183;&#183;&#183;&#183;" },
    [LOOK_IDLE] = { "idle", GREY, 1.2, "solid", NULL, INK },
    [LOOK_LIGHT] = { "1&#8211;24%", "#f2c12e", 3, "solid", NULL, INK },
    [LOOK_MEDIUM] = { "25&#8211;49%", "#ee8420", 4, "solid", NULL, INK },
    [LOOK_HEAVY] = { "50&#8211;74%", "#c9372c", 5, "solid", NULL, INK },
    [LOOK_FULL] = { "75% or more", "#5e0b3a", 7, "solid", NULL, INK },
};

enum look_kind
look_of_load(double percent)
{
    return percent < 1    ? LOOK_IDLE
           : percent < 25 ? LOOK_LIGHT
           : percent < 50 ? LOOK_MEDIUM
           : percent < 75 ? LOOK_HEAVY
                          : LOOK_FULL;
}
