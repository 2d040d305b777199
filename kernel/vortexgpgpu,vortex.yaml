# SPDX-License-Identifier: (GPL-2.0-only OR MIT)
%YAML 1.2
---
$id: http://devicetree.org/schemas/gpu/vortexgpgpu,vortex.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Vortex RISC-V GPU

maintainers:
  - The mygpu authors <mygpu@mygpu.invalid>

description: |
  A 32-bit Vortex 3.0 behind its command processor. Its shape and features are
  read from its registers. It has no interrupt.

  The command processor's host port is a bus master that reaches system memory.
  The cores' memory port must reach only memory of their own, from address 0:
  there is no MMU, and a shader can read and write all that the port can.

properties:
  compatible:
    const: vortexgpgpu,vortex

  reg:
    description: The register window, with the command processor at 0x1000.
    maxItems: 1

  clocks:
    maxItems: 1

  resets:
    description: Resets the whole GPU. Nothing else recovers it from a hung job.
    maxItems: 1

  iommus:
    maxItems: 1

  dma-coherent: true

  vortexgpgpu,memory-size:
    $ref: /schemas/types.yaml#/definitions/uint64
    description:
      Bytes of memory that the cores have, from address 0. The registers give
      only the width of an address. Needed where an access beyond the memory
      hangs the bus, or reaches something else.

required:
  - compatible
  - reg

additionalProperties: false

examples:
  - |
    gpu@a0000000 {
        compatible = "vortexgpgpu,vortex";
        reg = <0xa0000000 0x2000>;
        clocks = <&fabric_clock>;
        resets = <&fabric_reset 0>;
        dma-coherent;
        vortexgpgpu,memory-size = /bits/ 64 <0x20000000>;
    };
