#include "kernels.h"

#include <stdio.h>

int main(void) {
  float values[] = {1, 1, 1, 4, 4, 0, 0, 0};
  int64_t length = 8;
  FillzBytes bytes = {values, sizeof values};

  FillzContext *context = fillzContextCreate(0);
  FillzTensor *dense = fillzTensorCreate(context, COMPRESS_ARG0_LAYOUT, &length, &bytes, 1);
  FillzTensor *runs = NULL, *scaled = NULL;
  if (!dense || compress_kernel(context, dense, &runs) != FillzOk ||
      scale_kernel(context, runs, 2.5F, &scaled) != FillzOk) {
    fprintf(stderr, "%s\n", fillzContextError(context));
    return 1;
  }

  /* The buffers of an rle vector are pos, the run ends and the values. */
  FillzBytes ends = fillzTensorBuffer(scaled, 1), results = fillzTensorBuffer(scaled, 2);
  for (size_t run = 0; run < results.size / sizeof(float); ++run)
    printf("%g until %u\n", ((const float *)results.data)[run], ((const uint32_t *)ends.data)[run]);

  fillzTensorDestroy(scaled);
  fillzTensorDestroy(runs);
  fillzTensorDestroy(dense);
  fillzContextDestroy(context);
  return 0;
}
