"""Sources of carriers: generation rates, and the beams that Beer–Lambert absorption turns into them."""
