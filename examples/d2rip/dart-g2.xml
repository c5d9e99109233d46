<?xml version="1.0" encoding="UTF-8"?>
<D3ripDARTDevice name="G2">
  <TimeScale value="10"/>
  <EventConfiguration>
    <Event name="mu?" iotype="output">
      <EventId value="1"/>
      <ChannelToTransmit value="1"/>
      <ChannelsToFree>
        <DestinationNode value="2"/>
        <DestinationChannel value="1"/>
      </ChannelsToFree>
      <ChannelsToAllocate>
        <DestinationNode value="1"/>
        <RequiredSlots value="1"/>
        <DestinationChannel value="1"/>
      </ChannelsToAllocate>
    </Event>
    <Event name="mu!" iotype="input">
      <EventId value="2"/>
    </Event>
    <Event name="muc" iotype="output">
      <EventId value="3"/>
      <ChannelToTransmit value="1"/>
      <ChannelsToFree>
        <DestinationNode value="2"/>
        <DestinationChannel value="1"/>
      </ChannelsToFree>
      <ChannelsToAllocate>
        <DestinationNode value="2"/>
        <RequiredSlots value="1"/>
        <DestinationChannel value="1"/>
      </ChannelsToAllocate>
    </Event>
  </EventConfiguration>
</D3ripDARTDevice>
