.inputs request
.outputs acknowledge
.graph
request+ acknowledge+
acknowledge+ request-
request- acknowledge-
acknowledge- request+
.marking {<acknowledge+,request->}
.end
