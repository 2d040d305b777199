// SPDX-License-Identifier: GPL-2.0-only OR MIT

/* Offers the test machine's PCI device as a platform device, as a device tree would on an SoC. */

#include <linux/dma-mapping.h>
#include <linux/module.h>
#include <linux/pci.h>
#include <linux/platform_device.h>
#include <linux/property.h>

static unsigned long long memory_size;
module_param(memory_size, ullong, 0);

static struct pci_dev *bridge;
static struct platform_device *gpu;

static int __init soc_init(void)
{
	struct resource window = { .flags = IORESOURCE_MEM };
	const struct property_entry properties[] = {
		PROPERTY_ENTRY_U64("vortexgpgpu,memory-size", memory_size),
		{},
	};
	struct platform_device_info info = {
		.name = "mygpu",
		.res = &window,
		.num_res = 1,
		.dma_mask = DMA_BIT_MASK(64),
		.properties = memory_size ? properties : NULL,
	};
	int err;

	bridge = pci_get_device(0x1234, 0x5658, NULL);
	if (!bridge)
		return -ENODEV;

	err = pci_enable_device(bridge);
	if (err)
		goto put;
	pci_set_master(bridge);

	window.start = pci_resource_start(bridge, 0);
	window.end = pci_resource_end(bridge, 0);
	gpu = platform_device_register_full(&info);
	if (!IS_ERR(gpu))
		return 0;

	err = PTR_ERR(gpu);
	pci_disable_device(bridge);
put:
	pci_dev_put(bridge);
	return err;
}
module_init(soc_init);

static void __exit soc_exit(void)
{
	platform_device_unregister(gpu);
	pci_disable_device(bridge);
	pci_dev_put(bridge);
}
module_exit(soc_exit);

MODULE_DESCRIPTION("A platform device for testing mygpu");
MODULE_LICENSE("Dual MIT/GPL");
