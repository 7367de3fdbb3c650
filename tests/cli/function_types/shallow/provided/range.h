typedef struct { int low, high; } Range;
typedef union { int whole; float real; } Number;
void clear(void);
