/* Draws that are the same on every machine, for the same seed. */

#ifndef CSRS_DICE_H
#define CSRS_DICE_H 1

struct dice {
    unsigned short int state[3];
};

struct dice dice_init(int seed);
int dice_roll(struct dice *, int n); /* From 0 to n - 1. */

#endif /* tools/sketch/dice.h */
