#include "tools/sketch/dice.h"
#include <stdlib.h>

struct dice
dice_init(int seed)
{
    return (struct dice){ { 0x330e, seed & 0xffff, seed >> 16 } };
}

/* POSIX fixes the arithmetic of erand48(). */
int
dice_roll(struct dice *dice, int n)
{
    return (int) (erand48(dice->state) * n);
}
