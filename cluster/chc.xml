<?xml version="1.0"?>
<!-- PYTHONPATH=cluster benchexec cluster/chc.xml
     Point the include at CHC-COMP's task files, and the property file at the one that they name.
     Their expected verdict is true for satisfiable clauses, which is SAFE. -->
<benchmark tool="tool_info.its_analyze" timelimit="60 s" memlimit="4 GB" cpuCores="1">
  <rundefinition name="safety">
    <option name="--goal">safety</option>
    <option name="--output">smt2</option>
  </rundefinition>
  <tasks name="LIA-Lin and LIA">
    <include>tasks/*.yml</include>
    <propertyfile>tasks/check-sat.prp</propertyfile>
  </tasks>
  <columns>
    <column title="answer">answer</column>
  </columns>
</benchmark>
