<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo>
    <Description>Relay posts webhook events to Discord.</Description>
  </RegistrationInfo>
  <Triggers>
    <BootTrigger />
    <!-- RestartOnFailure covers only a failure to launch, so this trigger restarts a relay that has
         exited. Two minutes keep a crash loop under Discord's 1,000 logins a day. -->
    <TimeTrigger>
      <Repetition>
        <Interval>PT2M</Interval>
      </Repetition>
      <StartBoundary>2025-01-01T00:00:00</StartBoundary>
    </TimeTrigger>
  </Triggers>
  <Principals>
    <Principal id="Relay">
      <!-- LOCAL SERVICE, in every language of Windows. -->
      <UserId>S-1-5-19</UserId>
      <RunLevel>LeastPrivilege</RunLevel>
    </Principal>
  </Principals>
  <Settings>
    <!-- The default stops the task after 72 hours. -->
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <!-- The default, 7, is below the priority of the game server. -->
    <Priority>4</Priority>
  </Settings>
  <Actions Context="Relay">
    <Exec>
      <Command>%ProgramFiles%\nodejs\node.exe</Command>
      <Arguments>dist\bin\relay.js start</Arguments>
      <!-- "Start in": Relay looks for .env and its data folder here. -->
      <WorkingDirectory>C:\relay</WorkingDirectory>
    </Exec>
  </Actions>
</Task>
