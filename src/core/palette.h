/* How values become colours. */
#ifndef SMS_CORE_PALETTE_H
#define SMS_CORE_PALETTE_H

/* Lightness rises steadily in all but the last, which is blue and brown about a white middle. */
typedef enum sms_palette {
    SMS_GREYS,
    SMS_BLUE_TO_YELLOW,
    SMS_BLACK_TO_YELLOW,
    SMS_DIVERGING
} sms_palette;

typedef struct sms_shading {
    sms_palette palette;
    double low, high;  /* values beyond them take the colour of the end */
    const char *label; /* with its unit */
} sms_shading;

#endif
