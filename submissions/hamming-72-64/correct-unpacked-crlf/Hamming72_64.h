/* An edited header, which the course's own must replace. */
#error "this copy is out of date"
