<?xml version="1.0" encoding="UTF-8"?>
<D3ripURTDevice name="G2">
  <TimeScale value="10"/>
  <EventConfiguration>
    <Event name="mu?" iotype="output">
      <EventId value="1"/>
      <ChannelToTransmit value="1"/>
      <ParameterRecord>
        <DestinationNode value="1"/>
        <DestinationChannel value="1"/>
        <EligibilityTime value="2"/>
        <DeadlineTime value="5"/>
      </ParameterRecord>
    </Event>
    <Event name="mu!" iotype="input">
      <EventId value="2"/>
    </Event>
    <Event name="muc" iotype="output">
      <EventId value="3"/>
      <ChannelToTransmit value="1"/>
      <ParameterRecord>
        <DestinationNode value="2"/>
        <DestinationChannel value="1"/>
        <EligibilityTime value="2"/>
        <DeadlineTime value="5"/>
      </ParameterRecord>
    </Event>
  </EventConfiguration>
</D3ripURTDevice>
