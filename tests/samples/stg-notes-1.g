.model arbiter
.inputs r1 r2
.outputs g1 g2
.internal idle
.initial state !r1 idle
#unfold 1 mutex me late
#unfold 1 waive self-triggering idle
#unfold 1 waive di-interface r1 r2
#unfold 1 waive input-properness r1
.graph
r1+ g1+
g1+ r1-
r1- g1-
g1- r1+ me
r2+ g2+
g2+ r2-
r2- g2-
g2- r2+ me
me g1+ g2+
idle~ idle~/1
idle~/1 idle~
.marking {me <g1-,r1+> <g2-,r2+> <idle~/1,idle~>}
.end
