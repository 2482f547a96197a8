%YAML:1.0
---
image_width: 640
image_height: 480
# written by OpenCV 4.6.0
fisheye_model: 1
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 330., 6.6000000000000003e-01, 3.2650000000000000e+02, 0.,
       331., 2.3225000000000000e+02, 0., 0., 1. ]
distortion_coefficients: !!opencv-matrix
   rows: 4
   cols: 1
   dt: d
   data: [ -2.0000000000000000e-02, 4.0000000000000001e-03,
       -1.0000000000000000e-03, 2.0000000000000001e-04 ]
