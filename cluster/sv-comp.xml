<?xml version="1.0"?>
<!-- PYTHONPATH=cluster benchexec cluster/sv-comp.xml
     Point the include at SV-COMP's task files, and the property files at those that they name.
     The goal, the entry function and the data model come from the task. -->
<benchmark tool="tool_info.its_analyze" timelimit="60 s" memlimit="4 GB" cpuCores="1">
  <rundefinition name="unreach-call">
    <propertyfile>tasks/unreach-call.prp</propertyfile>
  </rundefinition>
  <rundefinition name="termination">
    <propertyfile>tasks/termination.prp</propertyfile>
  </rundefinition>
  <rundefinition name="no-overflow">
    <propertyfile>tasks/no-overflow.prp</propertyfile>
  </rundefinition>
  <tasks name="C">
    <include>tasks/c/*.yml</include>
  </tasks>
  <columns>
    <column title="answer">answer</column>
  </columns>
</benchmark>
