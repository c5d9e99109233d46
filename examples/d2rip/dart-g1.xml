<?xml version="1.0" encoding="UTF-8"?>
<D3ripDARTDevice name="G1">
  <TimeScale value="10"/>
  <EventConfiguration>
    <Event name="mu?" iotype="input">
      <EventId value="1"/>
    </Event>
    <Event name="mu!" iotype="output">
      <EventId value="2"/>
      <ChannelToTransmit value="1"/>
      <ChannelsToFree>
        <DestinationNode value="1"/>
        <DestinationChannel value="1"/>
      </ChannelsToFree>
      <ChannelsToAllocate>
        <DestinationNode value="2"/>
        <RequiredSlots value="1"/>
        <DestinationChannel value="1"/>
      </ChannelsToAllocate>
    </Event>
    <Event name="muc" iotype="input">
      <EventId value="3"/>
    </Event>
  </EventConfiguration>
</D3ripDARTDevice>
