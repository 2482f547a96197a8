%YAML:1.0
---
image_width: 640
image_height: 480
# written by OpenCV 4.6.0
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 810., 0., 3.2650000000000000e+02, 0., 7.9550000000000000e+02,
       2.3225000000000000e+02, 0., 0., 1. ]
distortion_coefficients: !!opencv-matrix
   rows: 5
   cols: 1
   dt: d
   data: [ -2.0999999999999999e-01, 8.9999999999999997e-02,
       1.1999999999999999e-03, -6.9999999999999999e-04,
       -2.0000000000000000e-02 ]
