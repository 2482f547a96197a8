<?xml version="1.0"?>
<opencv_storage>
<image_width>640</image_width>
<image_height>480</image_height>
<!-- written by OpenCV 4.6.0 -->
<camera_matrix type_id="opencv-matrix">
  <rows>3</rows>
  <cols>3</cols>
  <dt>d</dt>
  <data>
    810. 0. 3.2650000000000000e+02 0. 7.9550000000000000e+02
    2.3225000000000000e+02 0. 0. 1.</data></camera_matrix>
<distortion_coefficients type_id="opencv-matrix">
  <rows>5</rows>
  <cols>1</cols>
  <dt>d</dt>
  <data>
    -2.0999999999999999e-01 8.9999999999999997e-02
    1.1999999999999999e-03 -6.9999999999999999e-04
    -2.0000000000000000e-02</data></distortion_coefficients>
</opencv_storage>
