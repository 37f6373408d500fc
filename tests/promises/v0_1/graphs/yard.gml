graph [
  name "yard"
  node [ id 1 label "gate" x 0 y 0 ]
  node [ id 2 label "shed" x 2 y 0 ]
  node [ id 3 label "well" x 2 y 1 ]
  node [ id 4 label "barn" x 0 y 1 ]
  node [ id 5 label "hut" x 4 y 4 ]
  edge [ source 1 target 2 km 2.25 ]
  edge [ source 2 target 3 km 1.1 ]
  edge [ source 3 target 4 km 2.05 ]
  edge [ source 4 target 1 km 0.9 ]
  edge [ source 1 target 3 km 2.4 ]
]
